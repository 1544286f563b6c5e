// Each bit's probability given a whole frame and its channel, by the forward-backward algorithm.
#pragma once

#include "detectors/coherent/branch_distances.h"
#include "detectors/coherent/posterior_kernels.h"

#include <optional>

namespace gr::spacetime
{

class bit_posteriors
{
public:
    //! `distances` must outlive this.
    bit_posteriors(branch_distances& distances, const std::string& kernel);

    //! Writes log P(1)/P(0) for each payload bit. Returns the expected energy of the residual.
    double run(const gr_complex* samples, channel_view channel, double noise_power, float* llrs);

private:
    step_weights weights_of(int step);
    void weigh(int step, const gr_complex* samples, channel_view channel, float precision);
    bool is_fused(const section_rows& rows) const;
    void step_back(int step, const double* after, double* before);
    double step_forward(int step, const double* after);
    void write_odds(const frame_step& step, int payload_bits, float* roots);

    branch_distances& d_branches;
    const posterior_kernels* d_kernels;             // null for VOLK
    std::vector<volk::vector<float>> d_tables;      // [section], for the kernels
    std::vector<std::optional<input_grid>> d_grids; // likewise
    int d_pitch;                                    // of a step's rows
    bool d_keeps_weights;               // from the backward pass; a long frame has no room
    volk::vector<float> d_distances;    // [step, if kept][row]
    volk::vector<double> d_likelihoods; // likewise
    volk::vector<float> d_roots;        // [row], the fourth root of each likelihood
    std::vector<float> d_coefficients;
    std::vector<double> d_backward; // [step][state], for the steps after that one
    std::vector<double> d_forward;
    std::vector<double> d_input_weights;
};

} // namespace gr::spacetime
