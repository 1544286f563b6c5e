#include "codes/real_form.h"

#include <Eigen/Core>

namespace gr::spacetime
{
namespace
{

struct axis {
    int part; // 0 for the real one
    int shift;
    int bits;
};

float part_of(gr_complex point, int part) { return part == 0 ? point.real() : point.imag(); }

bool is_set_by_its_bits(const axis& tried, const std::vector<gr_complex>& points)
{
    const int mask = ((1 << tried.bits) - 1) << tried.shift;
    for (int label = 0; label < static_cast<int>(points.size()); ++label) {
        const float expected = tried.bits == 0 ? 0 : part_of(points[label & mask], tried.part);
        if (std::abs(part_of(points[label], tried.part) - expected) > 1e-6F) {
            return false;
        }
    }
    return true;
}

//! Empty unless a label's high bits set one axis, and its low bits the other or nothing.
std::vector<axis> separate_axes(const std::vector<gr_complex>& points, int label_bits)
{
    for (int low_bits = 0; low_bits < label_bits; ++low_bits) {
        for (const int part : {0, 1}) {
            const axis high{part, low_bits, label_bits - low_bits};
            const axis low{1 - part, 0, low_bits};
            if (is_set_by_its_bits(high, points) && is_set_by_its_bits(low, points)) {
                return low_bits == 0 ? std::vector{high} : std::vector{high, low};
            }
        }
    }
    return {};
}

real_form::dimension dimension_of(const trellis& section, int symbol, int part)
{
    real_form::dimension made{{}, 0};
    const gr_complex* gains = &section.dispersion[(2 * symbol + part) * section.codeword_size()];
    for (int entry = 0; entry < section.codeword_size(); ++entry) {
        if (gains[entry] != gr_complex()) {
            made.entries.push_back({entry / section.n_tx, entry % section.n_tx, gains[entry]});
        }
    }
    for (const gr_complex point : section.points) {
        made.power += part_of(point, part) * part_of(point, part) / section.points.size();
    }
    return made;
}

real_form::layer layer_of(int shift, int bits, std::vector<gr_complex> values)
{
    float peak = 0;
    for (const gr_complex value : values) {
        peak = std::max(peak, std::norm(value));
    }
    return {shift, bits, std::move(values), peak};
}

// The Hurwitz-Radon conditions: D_i^H D_k + D_k^H D_i is zero, or for i = k diagonal.
bool has_orthogonal_dimensions(const real_form& form)
{
    std::vector<Eigen::MatrixXcf> matrices;
    for (const auto& dimension : form.dimensions) {
        auto& matrix = matrices.emplace_back(Eigen::MatrixXcf::Zero(form.periods, form.n_tx));
        for (const auto& entry : dimension.entries) {
            matrix(entry.period, entry.antenna) = entry.gain;
        }
        for (const auto& other : matrices) {
            const Eigen::MatrixXcf product = matrix.adjoint().lazyProduct(other);
            Eigen::MatrixXcf coupling = product + product.adjoint();
            if (&other == &matrix) {
                coupling.diagonal().setZero();
            }
            if (coupling.norm() > 1e-5F * matrix.norm() * other.norm()) {
                return false;
            }
        }
    }
    return true;
}

} // namespace

real_form::real_form(const trellis& section)
    : n_tx(section.n_tx), periods(section.periods), bits(section.bits)
{
    const int label_bits = section.bits / section.symbols;
    const std::vector<axis> axes = separate_axes(section.points, label_bits);
    width = axes.empty() ? 2 : 1;
    layers_per_symbol = axes.empty() ? 1 : static_cast<int>(axes.size());
    for (int symbol = 0; symbol < section.symbols; ++symbol) {
        const int shift = (section.symbols - 1 - symbol) * label_bits;
        if (axes.empty()) {
            layers.push_back(layer_of(shift, label_bits, section.points));
            dimensions.push_back(dimension_of(section, symbol, 0));
            dimensions.push_back(dimension_of(section, symbol, 1));
        }
        for (const axis& own : axes) {
            std::vector<gr_complex> values(1 << own.bits);
            for (int label = 0; label < 1 << own.bits; ++label) {
                values[label] = part_of(section.points[label << own.shift], own.part);
            }
            layers.push_back(layer_of(shift + own.shift, own.bits, std::move(values)));
            dimensions.push_back(dimension_of(section, symbol, own.part));
        }
    }
    is_orthogonal = has_orthogonal_dimensions(*this);
}

} // namespace gr::spacetime
