#include "detectors/coherent/known_channel_search.h"

#include "codes/tvst_rotation.h"
#include "detectors/decided_path.h"

#include <utility>

namespace gr::spacetime
{

option_description noise_power_option(const std::string& use)
{
    return option_description::real("noise_power", 0, 0, 1e60, "",
                                    "Per receive antenna, linear, at the input's scale; 0 "
                                    "estimates it from each frame. " +
                                        use)
        .made_live();
}

known_channel_search::known_channel_search(const frame_format& frame, int n_rx, std::string kernel,
                                           std::unique_ptr<block_decider> decider)
    : d_frame(frame), d_n_rx(n_rx), d_kernel(std::move(kernel))
{
    if (!decider && !frame.section().is_listed()) {
        decider = std::make_unique<sphere_search>(real_form(frame.section()),
                                                  sphere_search::configuration::exact());
    }
    if (decider) {
        // VOLK's general path needs the codewords listed, so "volk" gets the best target.
        d_kernel = d_kernel == "volk" ? kernel_names()[1] : d_kernel;
        d_linear = std::make_unique<linear_search>(frame, n_rx, std::move(decider));
    } else {
        d_blocks = block_plan::make(frame, d_kernel);
        d_lanes = d_blocks ? nullptr : lane_plan::make(frame, d_kernel);
    }
    d_symbols = d_kernel == "volk" ? nullptr : symbol_plan::make(frame, d_kernel);
}

std::string known_channel_search::kernel() const
{
    return d_symbols || d_lanes || d_blocks ? d_kernel : d_linear ? "scalar" : "volk";
}

void known_channel_search::assume_noise(double noise_power, const observation& seen)
{
    constexpr double most_noise_power = 1e15; // its products with distances stay in a float
    d_noise_power = noise_power == 0 ? 0
                                     : std::clamp(noise_power / (seen.amplitude * seen.amplitude),
                                                  least_noise_power, most_noise_power);
}

block_search known_channel_search::blocks() const
{
    return {d_n_rx, d_samples, d_channel.gains, d_channel.stride, nullptr};
}

void known_channel_search::run(const observation& seen, double omega0, channel_view channel,
                               int* inputs)
{
    d_samples = seen.samples;
    d_channel =
        omega0 == 0 && seen.tvst_phase == 0 ? channel : turned(channel, seen.tvst_phase, omega0);
    d_by_symbols = d_symbols && d_symbols->applies(blocks());
    if (d_by_symbols) {
        d_symbols->decide(blocks(), inputs);
    } else if (d_linear) {
        d_linear->decide(d_samples, d_channel, d_noise_power, inputs);
    } else if (d_blocks) {
        d_blocks->decide(blocks(), inputs);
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

void known_channel_search::weigh(const int* inputs, float* llrs)
{
    if (d_linear && !d_by_symbols) {
        d_linear->weigh(d_noise_power, llrs);
        return;
    }
    if (d_noise_power > 0) {
        weigh_at(d_noise_power, llrs);
        return;
    }
    // Wrong decisions hide part of the noise, so the decided path's residual only starts an
    // expectation-maximisation. Where errors are rare, the first pass confirms it.
    double noise = decided_noise(inputs);
    // A change of under half the estimate's own standard error is not worth another pass.
    const double settled = 1 + std::max(0.03, 0.5 / std::sqrt(d_frame.symbols() * d_n_rx));
    for (int pass = 0; pass < 4; ++pass) {
        const double refined =
            weigh_at(std::max(noise, least_noise_power), llrs) / (d_frame.symbols() * d_n_rx);
        if (!(refined > settled * noise + least_noise_power)) {
            break;
        }
        noise = refined;
    }
}

double known_channel_search::decided_noise(const int* inputs)
{
    d_sent.resize(d_frame.symbols() * d_frame.n_tx());
    const decided_path path{d_frame, d_n_rx, d_samples, inputs, 0, 0};
    path.write_sent(d_sent.data());
    return path.residual_energy(d_sent.data(), d_channel.gains, d_channel.stride) /
           (d_frame.symbols() * d_n_rx);
}

// Returns the expected energy of the residual.
double known_channel_search::weigh_at(double noise_power, float* llrs)
{
    if (d_by_symbols) {
        return d_symbols->weigh(blocks(), noise_power, llrs);
    }
    if (d_blocks) {
        return d_blocks->weigh(blocks(), noise_power, llrs);
    }
    if (!d_posteriors) {
        d_posteriors = std::make_unique<bit_posteriors>(distances(), d_kernel);
    }
    return d_posteriors->run(d_samples, d_channel, noise_power, llrs);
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
