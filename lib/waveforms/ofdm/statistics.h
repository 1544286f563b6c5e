#pragma once

#include "waveforms/ofdm/grid.h"

#include <cmath>
#include <numeric>

namespace gr::spacetime::ofdm
{

//! Of an even number of values, the lower one.
template <typename Values>
auto median(Values values)
{
    const auto middle = values.begin() + (values.size() - 1) / 2;
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
}

//! Noise powers measured on `count` values each become their mean, if chance explains the rest.
inline each_rx<double> pooled_if_alike(each_rx<double> powers, int n_rx, double count)
{
    const double mean = std::accumulate(powers.begin(), powers.begin() + n_rx, 0.0) / n_rx;
    const auto is_near = [&](double power) {
        return std::abs(power - mean) < 2 * mean / std::sqrt(count);
    };
    if (std::all_of(powers.begin(), powers.begin() + n_rx, is_near)) {
        powers.fill(mean);
    }
    return powers;
}

} // namespace gr::spacetime::ofdm
