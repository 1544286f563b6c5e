#include "detectors/coherent/known_channel_search.h"

#include "codes/tvst_rotation.h"

#include <utility>

namespace gr::spacetime
{

known_channel_search::known_channel_search(const frame_format& frame, int n_rx, std::string kernel)
    : d_frame(frame), d_n_rx(n_rx), d_kernel(std::move(kernel)),
      d_blocks(block_plan::make(frame, d_kernel)),
      d_lanes(d_blocks ? nullptr : lane_plan::make(frame, d_kernel))
{
}

void known_channel_search::run(const observation& seen, double omega0, channel_view channel,
                               int* inputs)
{
    d_samples = seen.samples;
    d_channel =
        omega0 == 0 && seen.tvst_phase == 0 ? channel : turned(channel, seen.tvst_phase, omega0);
    if (d_blocks) {
        d_blocks->decide({d_n_rx, d_samples, d_channel.gains, d_channel.stride, nullptr}, inputs);
    } else if (d_lanes) {
        d_lanes->kernels().known_channel(
            d_lanes->search(d_n_rx, 0, d_samples, d_channel.gains, d_channel.stride, inputs));
    } else {
        viterbi_paths& paths = distances().paths();
        paths.start();
        for (int step = 0; step < static_cast<int>(d_frame.steps().size()); ++step) {
            paths.select(step, d_distances->of_step(step, d_samples, d_channel));
        }
        paths.trace_back(0, inputs);
    }
}

double known_channel_search::weigh(double noise_power, float* llrs)
{
    if (d_blocks) {
        return d_blocks->weigh({d_n_rx, d_samples, d_channel.gains, d_channel.stride, nullptr},
                               noise_power, llrs);
    }
    return d_posteriors.run(distances(), d_samples, d_channel, noise_power, llrs);
}

// To the receiver, the modulator's rotation is one more part of the channel.
channel_view known_channel_search::turned(channel_view channel, double phase, double omega0)
{
    const int n_tx = d_frame.n_tx();
    d_turned.resize(d_frame.symbols() * n_tx * d_n_rx);
    gr_complex* turned_gain = d_turned.data();
    tvst_rotation turn(n_tx, phase, omega0);
    for (const frame_step& step : d_frame.steps()) {
        for (int period = 0; period < step.section->periods; ++period) {
            const gr_complex* gain = channel.at(step.first_symbol + period);
            for (int tx = 0; tx < n_tx; ++tx) {
                for (int rx = 0; rx < d_n_rx; ++rx) {
                    *turned_gain++ = *gain++ * turn[tx];
                }
            }
        }
        turn.advance();
    }
    return {d_turned.data(), n_tx * d_n_rx};
}

branch_distances& known_channel_search::distances()
{
    return d_distances ? *d_distances : d_distances.emplace(d_frame, d_n_rx);
}

} // namespace gr::spacetime
