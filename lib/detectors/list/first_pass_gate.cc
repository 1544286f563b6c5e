#include "detectors/list/first_pass_gate.h"

#include <algorithm>
#include <cmath>

namespace gr::spacetime
{
namespace
{

// Tuned on the trellis and orthogonal codes, with one and two receive antennas from 8 to 24 dB,
// against the search on the same frames.
//! In nats, by the frame's own residual: no model of the link would change a bit.
constexpr double gap_beyond_doubt = 8;
//! The same where the channel moves, and the residual is gathered at the frame's ends.
constexpr double gap_beyond_motion = 20;
//! In nats: a better channel estimate, as from earlier frames, would rarely change a bit.
constexpr double clear_gap = 3;
//! Up to this share of bits in doubt, the doubt is the noise's and not the channel's.
constexpr double most_doubt = 0.02;
//! The pilots' energy over the noise that rules out a rotated channel.
constexpr double least_pilot_snr = 20;
//! Standard deviations by which a sum of squares may exceed its mean.
constexpr double noise_deviations = 2.5;
constexpr double pilot_deviations = 3.5;

constexpr int refusals_before_skipping = 24;
constexpr int most_skipped = 64;

bool is_plausible(double energy, int samples, double noise, double deviations)
{
    return energy < noise * (samples + deviations * std::sqrt(samples));
}

bool is_as_good_as_search(first_pass& pass, const constant_fit& fit,
                          const std::optional<link_belief>& belief, const channel_memory& memory)
{
    // Data and channel can be rotated together, and only the pilots would show it.
    if (!fit.settled || !(fit.pilot_energy > least_pilot_snr * fit.residual)) {
        return false;
    }
    const bool moves = belief ? belief->doppler > 0 : fit.shows_drift();
    if (fit.least_gap > (moves ? gap_beyond_motion : gap_beyond_doubt) * fit.residual) {
        return fit.pilot_residual < fit.pilot_energy / 4;
    }
    // Wrong decisions that agree with a wrong channel leave more than the noise behind.
    const double noise = belief ? belief->noise : fit.noise;
    if (!is_plausible(fit.pilot_residual, fit.pilot_samples, fit.residual, pilot_deviations) ||
        !is_plausible(fit.noise * fit.samples, fit.samples, noise, noise_deviations) ||
        fit.shows_drift()) {
        return false;
    }
    if (fit.least_gap > clear_gap * std::max(noise, fit.residual)) {
        return true;
    }
    const bool search_knows_more = !belief || moves || memory.carries_over();
    return !search_knows_more && pass.doubtful_share() < most_doubt;
}

} // namespace

bool first_pass_gate::is_worth_trying()
{
    d_frames_to_skip = std::max(d_frames_to_skip - 1, 0);
    return d_frames_to_skip == 0;
}

bool first_pass_gate::admits(first_pass& pass, const constant_fit& fit,
                             const std::optional<link_belief>& belief, const channel_memory& memory)
{
    const bool admitted = is_as_good_as_search(pass, fit, belief, memory);
    d_refusals = admitted ? 0 : std::min(d_refusals + 1, refusals_before_skipping + most_skipped);
    d_frames_to_skip = d_refusals - refusals_before_skipping;
    return admitted;
}

} // namespace gr::spacetime
