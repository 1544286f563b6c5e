// Maximum-likelihood decoding for a channel that is given or already estimated: equation (7).
#pragma once

#include "codes/tvst_rotation.h"
#include "detectors/frame_detector.h"
#include "detectors/viterbi_paths.h"

namespace gr::spacetime
{

//! A frame's channel at the scale of its samples: [n_tx][n_rx] gains for each symbol.
struct channel_view {
    const gr_complex* gains;
    int stride; //!< from one symbol's gains to the next; 0 if they hold for the whole frame

    const gr_complex* at(int symbol) const { return gains + static_cast<long>(symbol) * stride; }
};

class known_channel_search
{
public:
    known_channel_search(const frame_format& frame, int n_rx);

    std::string kernel() const;
    const viterbi_paths& paths() const { return d_paths; }

    //! Writes the likeliest path, one input per step.
    void run(const observation& seen, double omega0, channel_view channel, int* inputs);

    //! The squared distance to each of paths().rows(step); valid until the next call.
    const float* distances(int step, const observation& seen, const tvst_rotation& turn,
                           channel_view channel);

private:
    frame_format d_frame;
    int d_n_rx;
    viterbi_paths d_paths;
    volk::vector<float> d_distances;
    volk::vector<float> d_period_distances;
    volk::vector<float> d_scratch;
};

} // namespace gr::spacetime
