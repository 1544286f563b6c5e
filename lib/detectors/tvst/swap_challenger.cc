#include "detectors/tvst/swap_challenger.h"

#include <cmath>
#include <utility>

namespace gr::spacetime
{
namespace
{

constexpr int shortest_stretch = 24; // in blocks; the longest is below twice that
constexpr float winning_nats = 10;

} // namespace

swap_challenger::swap_challenger(const frame_format& frame, int n_rx)
    : d_n_tx(frame.n_tx()), d_n_rx(n_rx), d_block_samples(frame.code().block_symbols() * n_rx),
      d_symmetry(2 * M_PI / frame.code().constellation().size()), d_decisions(2 * shortest_stretch),
      d_predictions(d_decisions.size() * d_n_tx * n_rx)
{
}

void swap_challenger::configure(const tracker_covariance& fresh, double omega0)
{
    d_fresh = fresh;
    // A swapped tracker either lags the spin by a block or more, or loses it and is off by any
    // angle. A misfit well below both needs no second look.
    const double spin = std::remainder(omega0, d_symmetry);
    d_least_misfit = 0.3 * std::min(spin * spin, d_symmetry * d_symmetry / 12);
}

float swap_challenger::track(map_search& search, const tracked_run& run, channel_tracker& tracker)
{
    const int stretches = run.blocks / shortest_stretch;
    if (stretches == 0) {
        return search.track(run, tracker);
    }
    float surprise = 0;
    for (int i = 0, first = 0; i < stretches; ++i) {
        const int blocks = (run.blocks - first) / (stretches - i);
        const tracked_run stretch{run.samples + first * d_block_samples, blocks, run.power,
                                  run.decisions + first, run.predictions + first * d_n_tx * d_n_rx};
        surprise += track_stretch(search, stretch, tracker);
        first += blocks;
    }
    return surprise;
}

float swap_challenger::track_stretch(map_search& search, const tracked_run& stretch,
                                     channel_tracker& tracker)
{
    const int links = d_n_tx * d_n_rx;
    const float surprise = search.track(stretch, tracker);
    float gain_energy = 0;
    for (int link = 0; link < links; ++link) {
        gain_energy += std::norm(tracker.gains[link]);
    }
    if (surprise * tracker.innovation_variance(1) < d_least_misfit * gain_energy * stretch.blocks) {
        return surprise;
    }

    // Knowing nothing, the challenger uses the swapped gains for its first decision alone.
    d_challenger.model = tracker.model;
    d_challenger.covariance = d_fresh;
    std::copy_n(tracker.turns, links, d_challenger.turns);
    std::copy_n(stretch.predictions, links, d_challenger.gains);
    std::fill_n(d_challenger.velocities, links, 0);
    swap_antennas(d_challenger);
    const tracked_run again{stretch.samples, stretch.blocks, stretch.power, d_decisions.data(),
                            d_predictions.data()};
    // That first block fits for free.
    const float rival = search.track(again, d_challenger) * stretch.blocks / (stretch.blocks - 1);
    if (rival * std::exp(winning_nats / (stretch.blocks * links)) >= surprise) {
        return surprise;
    }
    tracker = d_challenger;
    std::copy_n(again.decisions, stretch.blocks, stretch.decisions);
    std::copy_n(again.predictions, stretch.blocks * links, stretch.predictions);
    return rival;
}

// (h1, h2) becomes (h2, -h1), as in Rad and Gazor's Remark 2.
void swap_challenger::swap_antennas(channel_tracker& tracker) const
{
    for (int tx = 0; tx + 1 < d_n_tx; tx += 2) {
        gr_complex* gains = tracker.gains + tx * d_n_rx;
        for (int rx = 0; rx < d_n_rx; ++rx) {
            gains[rx] = std::exchange(gains[d_n_rx + rx], -gains[rx]);
        }
    }
}

} // namespace gr::spacetime
