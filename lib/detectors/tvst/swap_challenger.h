#pragma once

#include "detectors/tvst/map_search.h"
#include <gnuradio/spacetime/frame_format.h>

namespace gr::spacetime
{

/*!
 * With TVST, a tracker on swapped antennas sees its constellation spin. That makes the swap
 * visible, but the tracker can stay there for thousands of blocks, since its decisions still agree
 * with it on average. So a stretch of blocks that fits badly is tracked again from swapped gains,
 * and the clearly better fit is kept. Only ratios are compared: the noise power need not be right.
 */
class swap_challenger
{
public:
    swap_challenger(const frame_format& frame, int n_rx);

    //! `fresh` is the covariance of a tracker that knows nothing.
    void configure(const tracker_covariance& fresh, double omega0);
    //! As map_search::track.
    float track(map_search& search, const tracked_run& run, channel_tracker& tracker);

private:
    float track_stretch(map_search& search, const tracked_run& stretch, channel_tracker& tracker);
    void swap_antennas(channel_tracker& tracker) const;

    int d_n_tx;
    int d_n_rx;
    int d_block_samples;
    double d_symmetry;        // the least turn that maps the constellation onto itself
    float d_least_misfit = 0; // innovation energy over gain energy
    tracker_covariance d_fresh;
    channel_tracker d_challenger;
    std::vector<block_decision> d_decisions;
    std::vector<gr_complex> d_predictions;
};

} // namespace gr::spacetime
