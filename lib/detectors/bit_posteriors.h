// Each bit's probability given a whole frame and its channel, by the forward-backward algorithm.
#pragma once

#include "detectors/known_channel_search.h"

namespace gr::spacetime
{

class bit_posteriors
{
public:
    static constexpr float largest_llr = 100;

    explicit bit_posteriors(const frame_format& frame) : d_frame(frame) {}

    //! Writes log P(1)/P(0) for each payload bit. Returns the expected energy of the residual.
    double run(known_channel_search& search, const observation& seen, double omega0,
               channel_view channel, double noise_power, float* llrs);

private:
    void weigh(const float* distances, int rows, double noise_power);
    void write_llrs(const frame_step& step, float* llrs) const;

    frame_format d_frame;
    std::vector<double> d_backward; // [step][state], for the steps after that one
    std::vector<double> d_forward;
    std::vector<double> d_next_forward;
    std::vector<double> d_likelihoods; // [row]
    std::vector<double> d_input_weights;
};

} // namespace gr::spacetime
