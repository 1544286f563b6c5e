// The VOLK path's metric for a known channel: the squared distance to every branch of a step.
#pragma once

#include "detectors/coherent/channel_view.h"
#include "detectors/viterbi/viterbi_paths.h"

namespace gr::spacetime
{

class branch_distances
{
public:
    branch_distances(const frame_format& frame, int n_rx);

    const frame_format& frame() const { return d_frame; }
    viterbi_paths& paths() { return d_paths; }

    //! One distance for each of paths().rows(step); valid until the next call.
    const float* of_step(int step, const gr_complex* samples, channel_view channel);

    //! Writes the coefficients of quadratic_forms for each period of a step, and returns how many.
    int write_coefficients(int step, const gr_complex* samples, channel_view channel,
                           float* coefficients) const;

private:
    void write_terms(int symbol, const gr_complex* samples, channel_view channel,
                     float* terms) const;

    frame_format d_frame;
    int d_n_rx;
    viterbi_paths d_paths;
    volk::vector<float> d_distances;
    volk::vector<float> d_period_distances;
    volk::vector<float> d_scratch;
};

} // namespace gr::spacetime
