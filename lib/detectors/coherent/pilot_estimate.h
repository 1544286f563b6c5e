#pragma once

#include "detectors/coherent/channel_view.h"
#include "detectors/viterbi/pilot_group.h"

namespace gr::spacetime
{

//! The channel by least squares on a frame's pilots, which it must have.
class pilot_estimate
{
public:
    //! `interpolation`, which the constructor reads.
    static option_description option();

    pilot_estimate(const frame_format& frame, int n_rx, const option_set& options);

    channel_view update(const observation& seen, double omega0);

    //! As frame_detector::track_channel.
    double write_track(gr_complex* track) const;

private:
    channel_view channel() const;
    void average();
    void interpolate();

    frame_format d_frame;
    int d_n_rx;
    int d_links;
    std::vector<pilot_group> d_groups;
    bool d_linear;
    std::vector<gr_complex> d_estimates; // [group][n_tx][n_rx]
    std::vector<gr_complex> d_track;     // empty if one estimate serves the whole frame
};

} // namespace gr::spacetime
