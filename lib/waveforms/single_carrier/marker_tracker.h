#pragma once

#include "waveforms/single_carrier/line_fit.h"
#include "waveforms/single_carrier/training.h"

namespace gr::spacetime::single_carrier
{

/*!
 * Follows the clock and the carrier through a burst by its markers, so it needs no decisions and
 * serves every code alike. The payload is sampled only after the last marker, with hindsight.
 */
class marker_tracker
{
public:
    explicit marker_tracker(const burst_format& format);

    void start(const burst_estimate& estimate, const burst_layout& layout);
    //! Measures the markers that have arrived, or all if the stream has ended. True once done.
    bool advance(symbol_sampler& sampler, bool ended);

    //! The straight lines that fit the clock and the carrier best.
    burst_sync overall() const;
    //! That clock, and the carrier as it wandered between the markers about this run.
    burst_sync for_run(int run) const;

private:
    struct phase_point {
        double symbol; //!< after the training's middle
        double phase;
        double variance;
    };

    burst_sync with_clock() const;
    void measure(symbol_sampler& sampler, int marker);
    void smooth_phases();

    symbol_streams d_marker;
    //! [order][from tx][to tx]: how a leak of gain 1 shows in a marker's gains.
    std::vector<gr_complex> d_crosstalk;
    double d_timing_gain;
    burst_layout d_layout;
    burst_sync d_sync;
    link_gains d_reference{};
    line_fit d_clock;
    line_fit d_carrier;
    std::vector<phase_point> d_phases; // the training's, then one per marker
};

} // namespace gr::spacetime::single_carrier
