// Maximum-likelihood decoding for a channel that is given or already estimated: equation (7).
#pragma once

#include "detectors/coherent/bit_posteriors.h"
#include "detectors/coherent/block_plan.h"
#include "detectors/viterbi/lane_plan.h"
#include <gnuradio/spacetime/frame_detector.h>

namespace gr::spacetime
{

//! Uses a fused kernel where the code and `kernel` allow it, and VOLK otherwise.
class known_channel_search
{
public:
    known_channel_search(const frame_format& frame, int n_rx, std::string kernel);

    std::string kernel() const { return d_lanes || d_blocks ? d_kernel : "volk"; }

    //! Writes the likeliest path, one input per step.
    void run(const observation& seen, double omega0, channel_view channel, int* inputs);

    //! For the frame last run, see bit_posteriors::run.
    double weigh(double noise_power, float* llrs);

private:
    channel_view turned(channel_view channel, double phase, double omega0);
    branch_distances& distances();

    frame_format d_frame;
    int d_n_rx;
    std::string d_kernel;
    std::unique_ptr<block_plan> d_blocks;
    std::unique_ptr<lane_plan> d_lanes;
    std::optional<branch_distances> d_distances;
    bit_posteriors d_posteriors;
    std::vector<gr_complex> d_turned;
    const gr_complex* d_samples = nullptr;
    channel_view d_channel{};
};

} // namespace gr::spacetime
