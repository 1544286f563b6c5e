#pragma once

#include "detectors/coherent/channel_view.h"
#include "detectors/linear/sphere_search.h"
#include <gnuradio/spacetime/frame_format.h>

namespace gr::spacetime
{

//! Takes a block decider through the frame of a linear code.
class linear_search
{
public:
    linear_search(const frame_format& frame, int n_rx, std::unique_ptr<block_decider> decider);

    //! A `noise_power` of 0 is estimated, if decisions depend on it.
    void decide(const gr_complex* samples, channel_view channel, double noise_power, int* inputs);

    //! Writes log P(1)/P(0) for the frame last decided. A `noise_power` of 0 is estimated.
    void weigh(double noise_power, float* llrs);

private:
    template <typename Visit>
    void for_blocks(int most, block_decider& decider, float noise_power, const Visit& visit);
    //! The mean of `distance` per sample, over a few blocks.
    template <typename Distance>
    float probe(int blocks, const Distance& distance);
    float residual_noise(int blocks);
    float likeliest_noise();

    frame_format d_frame;
    int d_n_rx;
    std::vector<int> d_data_steps;
    block_model d_model;
    std::unique_ptr<block_decider> d_decider;
    sphere_search d_probe;
    const gr_complex* d_samples = nullptr;
    channel_view d_channel{};
};

} // namespace gr::spacetime
