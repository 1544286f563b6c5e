#pragma once

#include "waveforms/single_carrier/oscillator_track.h"

namespace gr::spacetime::single_carrier
{

/*!
 * Follows the clock and the carrier through a burst by its markers, so it needs no decisions and
 * serves every code alike. The payload is sampled only after the last marker, with hindsight.
 * The antennas are followed together, except for any that shows an oscillator of its own.
 */
class marker_tracker
{
public:
    marker_tracker(const burst_format& format, int n_rx);

    void start(const burst_estimate& estimate, const burst_layout& layout);
    //! Measures the markers that have arrived, or all if the stream has ended. True once done.
    bool advance(symbol_sampler& sampler, bool ended);

    //! The straight lines that fit the clock and the carrier best.
    burst_sync overall() const;
    //! That clock, and the carrier as it wandered between the markers about this run.
    burst_sync for_run(int run) const;

private:
    const oscillator_track& track_of(int rx) const { return d_apart[rx] ? d_own[rx] : d_common; }
    burst_sync with_clock() const;
    link_gains look(symbol_sampler& sampler, const burst_sync& sync, double first);
    void measure(symbol_sampler& sampler, int marker);

    symbol_streams d_marker;
    int d_n_rx;
    //! [order][from tx][to tx]: how a leak of gain 1 shows in a marker's gains.
    std::vector<gr_complex> d_crosstalk;
    double d_timing_gain;
    burst_layout d_layout;
    burst_sync d_sync;
    bool d_follows_carrier = true;
    int d_measured = 0;
    oscillator_track d_common;
    std::vector<oscillator_track> d_own; // empty if the antennas cannot part
    per_rx<bool> d_apart{};
    symbol_streams d_heard;
};

} // namespace gr::spacetime::single_carrier
