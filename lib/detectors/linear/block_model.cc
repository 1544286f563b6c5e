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
      d_gram(d_size)
{
}

template <typename Weight>
void block_model::combine_rows(const Weight& weight, row& sum) const
{
    for (int first = 0; first < d_size; first += 4) {
        quad total = quad::Zero();
        for (int index = 0; index < static_cast<int>(d_system.size()); ++index) {
            total += weight(index) * quad::Map(&d_system[index][first]);
        }
        quad::Map(&sum[first]) = total;
    }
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
    std::fill(d_system.begin(), d_system.end(), row{});
    for (int dimension = 0; dimension < d_size; ++dimension) {
        for (const auto& entry : d_form.dimensions[dimension].entries) {
            const gr_complex* link = &d_gains[entry.period * links + entry.antenna * d_n_rx];
            row* rows = &d_system[2 * entry.period * d_n_rx];
            for (int rx = 0; rx < d_n_rx; ++rx) {
                const gr_complex response = entry.gain * link[rx];
                rows[2 * rx][dimension] += response.real();
                rows[2 * rx + 1][dimension] += response.imag();
            }
        }
    }
    float largest = 0;
    for (int dimension = 0; dimension < d_size; ++dimension) {
        combine_rows([&](int index) { return d_system[index][dimension]; }, d_gram[dimension]);
        largest = std::max(largest, d_gram[dimension][dimension]);
    }
    d_loading = relative_loading * largest + least_loading;
    return true;
}

void block_model::set_samples(const gr_complex* samples)
{
    const auto* parts = reinterpret_cast<const float*>(samples);
    combine_rows([&](int index) { return parts[index]; }, d_matched);
    d_energy = std::inner_product(parts, parts + d_system.size(), parts, 0.0F);
}

} // namespace gr::spacetime
