#pragma once

#include "waveforms/single_carrier/preamble_window.h"

#include <optional>

namespace gr::spacetime::single_carrier
{

/*!
 * Checks a candidate against the preamble itself, at every nearby half symbol and at each of the
 * carriers that its repetition cannot tell apart. The energy of all links is added, so any of them
 * may be faded, and the threshold is a share of each antenna's own power.
 */
class acquisition
{
public:
    //! Symbols either side of a candidate that are tried.
    static constexpr int margin = 6;

    acquisition(int n_tx, int n_rx);

    //! Timing, carrier and DC, well enough to read the header; nothing if there is no preamble.
    std::optional<burst_sync> confirm(symbol_sampler& sampler, std::int64_t start);

private:
    static constexpr int delays = 4 * margin + 1;
    static constexpr int aliases = 5;
    //! The share of an antenna's power that the preamble explains, by alias, then by delay.
    using profile = std::array<float, aliases * delays>;

    struct hypothesis {
        float share; //!< summed over the antennas
        burst_sync sync;
    };

    gr_complex repetition(int rx) const;
    profile match(int rx, double turn);
    antenna_sync sync_at(int rx, const profile& shares, int best, double turn) const;
    hypothesis best_hypothesis(bool whitened);

    int d_n_tx;
    int d_n_rx;
    float d_threshold;
    preamble_window d_window;
    marker_matcher d_matcher;
};

} // namespace gr::spacetime::single_carrier
