#include "detectors/linear/equaliser.h"

#include "detectors/coherent/block_kernels.h"

#include <Eigen/Cholesky>

#include <cmath>
#include <numeric>

namespace gr::spacetime
{
namespace
{

void write_llrs(const float* distances, int bits, float least, float noise_power, float* llrs)
{
    double weights[limits::listed_bits][2] = {};
    static_assert(1 << limits::listed_bits >= limits::constellation_points);
    for (int label = 0; label < 1 << bits; ++label) {
        const double weight =
            std::exp(std::max<double>((least - distances[label]) / noise_power, -2 * largest_llr));
        for (int bit = 0; bit < bits; ++bit) {
            weights[bit][label >> (bits - 1 - bit) & 1] += weight;
        }
    }
    for (int bit = 0; bit < bits; ++bit) {
        llrs[bit] = std::clamp<double>(std::log(weights[bit][1] / weights[bit][0]), -largest_llr,
                                       largest_llr);
    }
}

} // namespace

equaliser::equaliser(const real_form& form, rule chosen)
    : d_rule(chosen), d_symbol_size(form.layers_per_symbol * form.width), d_inverse(form.size()),
      d_covariance(form.size()), d_order(form.size() / d_symbol_size), d_reliabilities(form.size())
{
}

void equaliser::invert(const block_model& model)
{
    using matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor,
                                 most_dimensions, most_dimensions>;
    const int size = model.form().size();
    matrix system(size, size);
    for (int row = 0; row < size; ++row) {
        std::copy_n(model.gram(row).begin(), size, &system(row, 0));
        system(row, row) += d_prior[row];
    }
    const matrix inverse = system.llt().solve(matrix::Identity(size, size));
    for (int row = 0; row < size; ++row) {
        std::copy_n(&inverse(row, 0), size, d_inverse[row].begin());
    }
}

int equaliser::most_reliable_symbol(int first_place) const
{
    const auto error = [&](int symbol) {
        float sum = 0;
        for (int own = symbol * d_symbol_size; own < (symbol + 1) * d_symbol_size; ++own) {
            sum += d_covariance[own][own];
        }
        return sum;
    };
    const auto found =
        std::min_element(d_order.begin() + first_place, d_order.end(),
                         [&](int one, int other) { return error(one) < error(other); });
    return static_cast<int>(found - d_order.begin());
}

void equaliser::prepare(const block_model& model, float noise_power)
{
    const real_form& form = model.form();
    for (int own = 0; own < form.size(); ++own) {
        const float power = std::max(form.dimensions[own].power, 1e-6F);
        d_prior[own] = std::max(decides_by_noise() ? noise_power / 2 / power : 0, model.loading());
    }
    invert(model);
    d_covariance = d_inverse;
    std::iota(d_order.begin(), d_order.end(), 0);
    const int symbols = static_cast<int>(d_order.size());
    const bool cancels = d_rule == rule::successive_mmse;
    for (int place = 0; place < symbols; ++place) {
        if (cancels) {
            std::swap(d_order[place], d_order[most_reliable_symbol(place)]);
        }
        const int first = d_order[place] * d_symbol_size;
        for (int own = first; own < first + d_symbol_size; ++own) {
            // The estimate is shrunk by 1 - prior * variance, which these undo.
            const float gain = 1 / d_covariance[own][own];
            d_reliabilities[own] = {std::max(gain - d_prior[own], 0.0F), gain};
        }
        // To cancel a dimension and filter again is to condition the estimate on its value.
        for (int own = first; cancels && own < first + d_symbol_size; ++own) {
            for (int later = place; later < symbols; ++later) {
                const int start = d_order[later] * d_symbol_size;
                for (int other = later == place ? own + 1 : start; other < start + d_symbol_size;
                     ++other) {
                    model.add_row(d_covariance[other],
                                  -d_covariance[own][other] / d_covariance[own][own],
                                  d_covariance[own]);
                }
            }
        }
    }
}

int equaliser::demap(const block_model& model, float noise_power, float* llrs) const
{
    const real_form& form = model.form();
    block_model::row estimate{};
    for (int own = 0; own < form.size(); ++own) {
        model.add_row(estimate, model.matched()[own], d_inverse[own]);
    }
    int input = 0;
    for (const int symbol : d_order) {
        float decided[2];
        for (int index = 0; index < form.layers_per_symbol; ++index) {
            const real_form::layer& layer = form.layers[symbol * form.layers_per_symbol + index];
            const int first = symbol * d_symbol_size + index;
            const auto distance = [&](int own, float value) {
                const auto [energy, gain] = d_reliabilities[own];
                return value * (energy * value - 2 * gain * estimate[own]);
            };
            float distances[limits::constellation_points];
            int nearest = 0;
            for (int label = 0; label < 1 << layer.bits; ++label) {
                const gr_complex value = layer.values[label];
                distances[label] = distance(first, value.real()) +
                                   (form.width == 2 ? distance(first + 1, value.imag()) : 0);
                nearest = distances[label] < distances[nearest] ? label : nearest;
            }
            input |= nearest << layer.shift;
            decided[1] = layer.values[nearest].imag();
            decided[index] = layer.values[nearest].real();
            if (llrs != nullptr) {
                write_llrs(distances, layer.bits, distances[nearest], noise_power,
                           llrs + form.bits - layer.shift - layer.bits);
            }
        }
        for (int part = 0; d_rule == rule::successive_mmse && part < d_symbol_size; ++part) {
            const int own = symbol * d_symbol_size + part;
            model.add_row(estimate, (decided[part] - estimate[own]) / d_covariance[own][own],
                          d_covariance[own]);
        }
    }
    return input;
}

} // namespace gr::spacetime
