#include "detectors/list/first_pass.h"

#include <algorithm>
#include <cmath>

namespace gr::spacetime
{
namespace
{

//! With fewer samples left over after the fit, a frame says too little about its own noise.
constexpr int least_spare_samples = 12;
//! In nats: as sure as the search ever is, so that a bit's weight does not show which one decided.
constexpr float surest = 13.5F;
//! In nats, what a wide gap loses: the channel was fitted to the winner, and rivals are several.
//! Fitted on the trellis codes, with one to four receive antennas.
constexpr float self_support = 1.2F;
//! A block's bit has one near rival, so only the fit counts, by the block's leverage on it. Fitted
//! on 16-QAM from one, two and four transmit antennas.
constexpr float block_self_support = 10;

int spare_samples(int symbols, int n_tx, int n_rx) { return (symbols - 2 * n_tx) * n_rx; }

} // namespace

std::unique_ptr<first_pass> first_pass::make(const frame_format& frame, int n_rx,
                                             const std::string& kernel)
{
    auto plan = first_pass_plan::of(frame);
    if (!plan || spare_samples(frame.symbols(), frame.n_tx(), n_rx) < least_spare_samples) {
        return nullptr;
    }
    return std::make_unique<first_pass>(frame, std::move(*plan), n_rx,
                                        first_pass_kernel_for(kernel));
}

first_pass::first_pass(const frame_format& frame, first_pass_plan plan, int n_rx,
                       first_pass_kernel kernel)
    : d_plan(std::move(plan)), d_kernel(kernel), d_n_rx(n_rx),
      d_steps(static_cast<int>(frame.steps().size())),
      d_samples(2 * d_plan.symbols * n_rx * kernel.lanes),
      d_sent(2 * d_plan.symbols * d_plan.n_tx * kernel.lanes),
      d_residuals(2 * d_plan.symbols * kernel.lanes), d_matched(d_sent.size()),
      d_gaps((d_plan.payload_bits + frame.section().bits) * kernel.lanes),
      d_gains(2 * d_plan.n_tx * n_rx * kernel.lanes), d_statistics(fit_statistics * kernel.lanes),
      d_metrics((d_plan.steps.size() + 1) * d_plan.states * kernel.lanes),
      d_margins(d_metrics.size()), d_edge_metrics(2 * d_plan.edges * kernel.lanes),
      d_ways(d_steps * kernel.lanes, -1), d_inputs(d_steps * kernel.lanes)
{
    const int n_tx = d_plan.n_tx;
    for (std::size_t i = 0; i < d_plan.pilots.size(); ++i) {
        float* sent =
            &d_sent[2 * (d_plan.pilot_symbols[i / n_tx] * n_tx + i % n_tx) * kernel.lanes];
        std::fill_n(sent, kernel.lanes, d_plan.pilots[i].real());
        std::fill_n(sent + kernel.lanes, kernel.lanes, d_plan.pilots[i].imag());
        d_pilot_energy += std::norm(d_plan.pilots[i]) / static_cast<float>(n_tx);
    }
}

void first_pass::look_ahead(const observation* seen, int frames)
{
    d_batch = seen;
    d_frames = frames;
    d_first = d_end = 0;
}

void first_pass::run_from(int frame)
{
    const int lanes = d_kernel.lanes;
    d_first = frame;
    d_end = std::min(frame + lanes, d_frames);
    // An idle lane repeats the last frame, and so settles when it does.
    for (int lane = 0; lane < lanes; ++lane) {
        const gr_complex* samples = d_batch[std::min(frame + lane, d_end - 1)].samples;
        float* column = &d_samples[lane];
        for (int i = 0, count = d_plan.symbols * d_n_rx; i < count; ++i, column += 2 * lanes) {
            column[0] = samples[i].real();
            column[lanes] = samples[i].imag();
        }
    }
    d_kernel.decide(d_plan, job());
    d_is_weighed = false;
    if (d_plan.sweeps.empty()) {
        weigh();
    }
}

first_pass_lanes first_pass::job()
{
    return {d_n_rx,
            d_samples.data(),
            d_sent.data(),
            d_residuals.data(),
            d_matched.data(),
            d_metrics.data(),
            d_margins.data(),
            d_edge_metrics.data(),
            d_ways.data(),
            d_inputs.data(),
            d_gaps.data(),
            d_gains.data(),
            d_statistics.data()};
}

// On a trellis this is another sweep, which clear frames need only for soft bits.
void first_pass::weigh()
{
    if (!d_is_weighed) {
        d_kernel.weigh(d_plan, job());
        d_is_weighed = true;
    }
}

double first_pass::doubtful_share()
{
    weigh();
    return static_cast<double>(d_statistics[doubtful_bits * d_kernel.lanes + d_lane]) /
           d_plan.payload_bits;
}

constant_fit first_pass::fit(int frame)
{
    if (frame < d_first || frame >= d_end) {
        run_from(frame);
    }
    d_lane = frame - d_first;
    const int lanes = d_kernel.lanes;
    const int n_tx = d_plan.n_tx;
    const auto statistic = [&](int index) -> double {
        return d_statistics[index * lanes + d_lane];
    };

    constant_fit found;
    found.settled = statistic(unsettled) == 0;
    found.links = n_tx * d_n_rx;
    found.samples = spare_samples(d_plan.symbols, n_tx, d_n_rx);
    const double residual = statistic(residual_energy);
    found.residual = std::max(residual / (found.samples + found.links), least_noise);
    found.drift = std::min(statistic(drift_energy), residual);
    found.noise = std::max((residual - found.drift) / found.samples, least_noise);
    found.least_gap = statistic(least_gap);
    found.pilot_samples = static_cast<int>(d_plan.pilot_symbols.size()) * d_n_rx;
    found.pilot_residual = statistic(pilot_residual);
    found.gain_variance = found.residual * n_tx / d_plan.symbols;
    for (int tx = 0; tx < n_tx; ++tx) {
        for (int rx = 0; rx < d_n_rx; ++rx) {
            const float* gain = &d_gains[2 * (tx * d_n_rx + rx) * lanes + d_lane];
            found.gains[rx * n_tx + tx] = {gain[0], gain[lanes]};
            found.pilot_energy += d_pilot_energy * std::norm(found.gains[rx * n_tx + tx]);
        }
    }
    return found;
}

void first_pass::write_inputs(int* inputs) const
{
    for (int step = 0, steps = d_steps, lanes = d_kernel.lanes; step < steps; ++step) {
        inputs[step] = d_inputs[step * lanes + d_lane];
    }
}

void first_pass::write_llrs(double noise, float* llrs)
{
    weigh();
    // The gains' error adds to the noise.
    const double leverage = static_cast<double>(d_plan.n_tx) / d_plan.symbols;
    const auto scale = static_cast<float>(1 / (noise * (1 + 2 * leverage)));
    const float* gaps = &d_gaps[d_lane];
    for (int bit = 0, bits = d_plan.payload_bits, lanes = d_kernel.lanes; bit < bits; ++bit) {
        llrs[bit] = gaps[bit * lanes] * scale;
    }
    const float loss =
        d_plan.sweeps.empty() ? block_self_support * static_cast<float>(leverage) : self_support;
    std::transform(llrs, llrs + d_plan.payload_bits, llrs, [loss](float llr) {
        const float size = std::abs(llr);
        return std::copysign(std::min(size * size / (size + loss), surest), llr);
    });
}

} // namespace gr::spacetime
