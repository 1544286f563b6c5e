// Each bit's probability given a whole frame and its channel, by the forward-backward algorithm.
#pragma once

#include "detectors/coherent/branch_distances.h"

namespace gr::spacetime
{

class bit_posteriors
{
public:
    //! Writes log P(1)/P(0) for each payload bit. Returns the expected energy of the residual.
    double run(branch_distances& distances, const gr_complex* samples, channel_view channel,
               double noise_power, float* llrs);

private:
    void weigh(const float* distances, int rows, double noise_power);
    void step_back(const section_rows& rows, const double* after, double* before) const;
    double step_forward(const section_rows& rows, const float* distances, const double* after);
    void write_llrs(const frame_step& step, int payload_bits, float* llrs) const;

    std::vector<double> d_backward; // [step][state], for the steps after that one
    std::vector<double> d_forward;
    volk::vector<float> d_roots;       // [row], the fourth root of each likelihood
    std::vector<double> d_likelihoods; // [row]
    std::vector<double> d_input_weights;
};

} // namespace gr::spacetime
