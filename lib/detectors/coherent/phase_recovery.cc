#include "detectors/coherent/phase_recovery.h"

#include "detectors/decided_path.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::spacetime
{
namespace
{

// The right phase is displaced by chance with a probability of about exp(-30) a scan, so the
// decoder stays the exact bound.
constexpr double nats_to_adopt = 30;
// A phase that was fitted to a frame gains half a nat on it by chance.
constexpr double nats_to_keep = 3;
// No antenna is then more than 11 degrees off, at which most 16-QAM decisions are right.
constexpr int phases_per_turn = 16;
// Frames, which keep the scans under a tenth of the work; or under half, if all are suspect.
constexpr int routine_scan_interval = 256;
constexpr int frames_per_extra_scan = 32;
constexpr int most_saved_scans = 8;
constexpr double usual_residual_pace = 0.02;
// Per sample: what rounding leaves on a noiseless link.
constexpr double least_residual = 1e-6;

} // namespace

phase_recovery::phase_recovery(frame_format frame, int n_rx)
    : d_frame(std::move(frame)), d_n_rx(n_rx)
{
}

double phase_recovery::review(const task& job, int* inputs)
{
    d_trial_inputs.resize(d_frame.steps().size());
    d_sent.resize(d_frame.symbols() * d_frame.n_tx());
    const double residual = measure(job, 0, inputs).residual;
    const double to_input_scale = job.seen.amplitude * job.seen.amplitude;
    if (wants_scan(residual * to_input_scale)) {
        d_state.rival = scan(job);
        d_state.evidence = 0;
    }
    if (!d_state.rival) {
        return 0;
    }
    const fit rival = decode(job, *d_state.rival, d_trial_inputs.data());
    d_state.evidence += d_frame.symbols() * d_n_rx * std::log(residual / rival.residual);
    double offset = 0;
    if (d_state.evidence > nats_to_adopt) {
        offset = rival.better_offset;
        d_state.usual_residual = rival.residual * to_input_scale;
    }
    if (offset != 0 || !(d_state.evidence > nats_to_keep)) {
        d_state.rival.reset();
    }
    decode(job, offset, inputs);
    return offset;
}

bool phase_recovery::wants_scan(double residual)
{
    history& state = d_state;
    if (state.usual_residual == 0) {
        state.usual_residual = residual;
        state.credit = most_saved_scans * frames_per_extra_scan;
    }
    const double four_deviations = 4 / std::sqrt(d_frame.symbols() * d_n_rx);
    const bool jumped = residual > (1 + four_deviations) * state.usual_residual;
    state.usual_residual += usual_residual_pace * (residual - state.usual_residual);
    state.credit = std::min(state.credit + 1, most_saved_scans * frames_per_extra_scan);
    if (--state.frames_to_scan < 0) {
        state.frames_to_scan = routine_scan_interval;
        return true;
    }
    if (!jumped || state.rival || state.credit < frames_per_extra_scan) {
        return false;
    }
    state.credit -= frames_per_extra_scan;
    return true;
}

double phase_recovery::scan(const task& job)
{
    const int phases = phases_per_turn * std::max(d_frame.n_tx() - 1, 1);
    fit best = decode(job, 0, d_trial_inputs.data());
    for (int index = 1; index < phases; ++index) {
        const fit tried = decode(job, 2 * M_PI * index / phases, d_trial_inputs.data());
        best = tried.residual < best.residual ? tried : best;
    }
    return decode(job, best.better_offset, d_trial_inputs.data()).better_offset;
}

phase_recovery::fit phase_recovery::decode(const task& job, double offset, int* inputs)
{
    observation turned = job.seen;
    turned.tvst_phase += offset;
    job.search.run(turned, job.omega0, job.channel, inputs);
    return measure(job, offset, inputs);
}

phase_recovery::fit phase_recovery::measure(const task& job, double offset, const int* inputs)
{
    const gr_complex* samples = job.seen.samples;
    decided_path{d_frame, d_n_rx, samples, inputs, job.seen.tvst_phase + offset, job.omega0}
        .write_sent(d_sent.data());
    const int n_tx = d_frame.n_tx();
    const int symbols = d_frame.symbols();
    double residual = least_residual * symbols * d_n_rx;
    double pull = 0;
    double stiffness = 1e-30;
    for (int symbol = 0; symbol < symbols; ++symbol) {
        const gr_complex* const gains = job.channel.at(symbol);
        for (int rx = 0; rx < d_n_rx; ++rx) {
            gr_complex error = *samples++;
            gr_complex slope = 0; // of the prediction by the phase, over j
            for (int tx = 0; tx < n_tx; ++tx) {
                const gr_complex part = d_sent[symbol * n_tx + tx] * gains[tx * d_n_rx + rx];
                error -= part;
                slope += static_cast<float>(tx) * part;
            }
            residual += std::norm(error);
            pull += (std::conj(slope) * error).imag();
            stiffness += std::norm(slope);
        }
    }
    return {residual, offset + std::clamp(pull / stiffness, -1.0, 1.0)};
}

} // namespace gr::spacetime
