#pragma once

#include "waveforms/single_carrier/line_fit.h"
#include "waveforms/single_carrier/training.h"

namespace gr::spacetime::single_carrier
{

//! One marker's gains, after the burst's whitener.
struct marker_looks {
    static constexpr double gate = 0.25; //!< symbols by which the early and late looks are off

    link_gains early;
    link_gains on_time;
    link_gains late;
    double symbol;      //!< its middle, after the training's
    double delay;       //!< that the early and late looks straddle, after the training's timing
    double timing_gain; //!< from their balance to a delay
    int transmitters;
    bool is_disturbed;
};

//! The clock and the carrier of some of the antennas, from marker to marker.
class oscillator_track
{
public:
    oscillator_track() = default;
    //! `reference` is what a marker would show if nothing drifted.
    oscillator_track(const burst_estimate& estimate, const link_gains& reference, int first_rx,
                     int end_rx, double carrier_doubt);

    //! `whitener` is for whatever hit this marker.
    void add(const marker_looks& looks, const spatial_whitener& whitener);
    //! After the last marker.
    void smooth();

    //! True if the phases differ by more than this track's noise explains.
    bool departs_from(const oscillator_track& other) const;

    //! The markers' timing where the training's is 0, in symbols.
    double timing_bias() const { return std::clamp(d_clock.at(0), -0.5, 0.5); }
    void correct_clock(antenna_sync& sync) const;
    //! By the straight line that fits best.
    void correct_carrier(antenna_sync& sync) const;
    //! As it wandered between the markers about this run.
    void correct_carrier(antenna_sync& sync, int run) const;

private:
    struct phase_point {
        double symbol; //!< after the training's middle
        double phase;
        double variance;
    };

    double power(const link_gains& gains) const;

    int d_first_rx = 0;
    int d_end_rx = 0;
    link_gains d_reference{};
    line_fit d_clock;
    line_fit d_carrier;
    std::vector<phase_point> d_phases; // the training's, then one per marker
};

} // namespace gr::spacetime::single_carrier
