#include "detectors/linear/block_model.h"

#include <cmath>
#include <numeric>

namespace gr::spacetime
{
namespace
{

//! Of the largest diagonal entry: some tens of times the rounding that elimination gathers.
constexpr float relative_loading = 2e-5F;
constexpr float least_loading = 1e-20F;

} // namespace

block_model::block_model(const trellis& section, int n_rx)
    : d_form(section), d_n_rx(n_rx), d_size(d_form.size()),
      d_gains(section.codeword_size() * n_rx, NAN), d_system(2 * section.periods * n_rx),
      d_gram((d_size + 3) / 4 * 4)
{
}

bool block_model::set_channel(const gr_complex* gains, int stride)
{
    const int links = d_form.n_tx * d_n_rx;
    bool changed = false;
    for (int period = 0; period < d_form.periods; ++period, gains += stride) {
        if (!std::equal(gains, gains + links, &d_gains[period * links])) {
            std::copy_n(gains, links, &d_gains[period * links]);
            changed = true;
        }
    }
    if (!changed) {
        return false;
    }
    with_size([&](auto size) { build_system(size); });
    return true;
}

template <typename Size>
void block_model::build_system(Size size)
{
    const int links = d_form.n_tx * d_n_rx;
    for (row& own : d_system) {
        std::fill_n(own.begin(), size, 0);
    }
    for (int dimension = 0; dimension < size; ++dimension) {
        for (const auto& entry : d_form.dimensions[dimension].entries) {
            const gr_complex gain = entry.gain;
            const gr_complex* link = &d_gains[entry.period * links + entry.antenna * d_n_rx];
            row* rows = &d_system[2 * entry.period * d_n_rx];
            for (int rx = 0; rx < d_n_rx; ++rx) {
                const gr_complex response = gain * link[rx];
                rows[2 * rx][dimension] += response.real();
                rows[2 * rx + 1][dimension] += response.imag();
            }
        }
    }
    // Four rows by four columns at a time, which stay in registers; the rest by symmetry.
    using tile = Eigen::Map<Eigen::Matrix4f, 0, Eigen::OuterStride<most_dimensions>>;
    for (int down = 0; down < size; down += 4) {
        for (int across = 0; across <= down; across += 4) {
            Eigen::Matrix4f sum = Eigen::Matrix4f::Zero();
            for (const row& own : d_system) {
                sum.noalias() += Eigen::Vector4f::Map(&own[across])
                                     .lazyProduct(Eigen::RowVector4f::Map(&own[down]));
            }
            tile{&d_gram[down][across]} = sum;
            tile{&d_gram[across][down]} = sum.transpose();
        }
    }
    float largest = 0;
    for (int dimension = 0; dimension < size; ++dimension) {
        largest = std::max(largest, d_gram[dimension][dimension]);
    }
    d_loading = relative_loading * largest + least_loading;
}

void block_model::set_samples(const gr_complex* samples)
{
    const auto* parts = reinterpret_cast<const float*>(samples);
    for (int first = 0; first < d_size; first += 4) {
        Eigen::Array4f sum = Eigen::Array4f::Zero();
        for (std::size_t index = 0; index < d_system.size(); ++index) {
            sum += parts[index] * Eigen::Array4f::Map(&d_system[index][first]);
        }
        Eigen::Array4f::Map(&d_matched[first]) = sum;
    }
    d_energy = std::inner_product(parts, parts + d_system.size(), parts, 0.0F);
}

} // namespace gr::spacetime
