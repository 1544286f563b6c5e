// The VOLK path's metric for a known channel: the squared distance to every branch of a step.
#pragma once

#include "detectors/viterbi/viterbi_paths.h"

namespace gr::spacetime
{

//! A frame's channel at the scale of its samples: [n_tx][n_rx] gains for each symbol.
struct channel_view {
    const gr_complex* gains;
    int stride; //!< from one symbol's gains to the next; 0 if they hold for the whole frame

    const gr_complex* at(int symbol) const { return gains + static_cast<long>(symbol) * stride; }
};

class branch_distances
{
public:
    branch_distances(const frame_format& frame, int n_rx);

    const frame_format& frame() const { return d_frame; }
    viterbi_paths& paths() { return d_paths; }

    //! One distance for each of paths().rows(step); valid until the next call.
    const float* of_step(int step, const gr_complex* samples, channel_view channel);

private:
    frame_format d_frame;
    int d_n_rx;
    viterbi_paths d_paths;
    volk::vector<float> d_distances;
    volk::vector<float> d_period_distances;
    volk::vector<float> d_scratch;
};

} // namespace gr::spacetime
