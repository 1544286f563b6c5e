#include "waveforms/front_end/sharp_filter.h"

#include <gnuradio/fft/window.h>

#include <cmath>

namespace gr::spacetime
{

std::vector<float> sharpened(const std::vector<float>& response, double pass_edge, int reach)
{
    // Kaiser's rules for 62 dB.
    constexpr double beta = 5.9;
    const double cutoff = pass_edge + 0.95 / reach;
    const std::vector<float> window = gr::fft::window::kaiser(2 * reach + 1, beta);
    std::vector<float> result(response.size() + 2 * reach);
    for (int tap = -reach; tap <= reach; ++tap) {
        const double sinc =
            tap == 0 ? 2 * cutoff : std::sin(2 * M_PI * cutoff * tap) / (M_PI * tap);
        const auto weight = static_cast<float>(sinc * window[reach + tap]);
        for (std::size_t i = 0; i < response.size(); ++i) {
            result[reach + tap + i] += weight * response[i];
        }
    }
    return result;
}

} // namespace gr::spacetime
