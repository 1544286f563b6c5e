#pragma once

#include "samples/sample_kernels.h"

#include <volk/volk_alloc.hh>

#include <cmath>
#include <cstdint>
#include <vector>

namespace gr::spacetime
{

//! A low-pass filter whose output can be taken at any time between the input's samples.
class fractional_filter
{
public:
    /*!
     * `response` is symmetric and has `phases` values per input sample, over a whole number of
     * samples either side of its middle. Each phase is scaled to pass DC exactly.
     */
    fractional_filter(const std::vector<float>& response, int phases);

    //! An output at a time from i to i + 1 reads taps() samples, from i - lead().
    int lead() const { return d_lead; }
    int taps() const { return d_taps; }

    //! `time` counted in phases, to the nearest.
    std::int64_t tick(double time) const { return std::llrint(time * d_phases); }
    int phases() const { return d_phases; }

    //! Outputs at `time`, `time + stride`..., counted from `samples[0]`; `time` is at least lead().
    void apply(const gr_complex* samples, double time, int stride, int count,
               gr_complex* out) const;

private:
    const sample_kernels& d_kernels;
    int d_phases;
    int d_lead;
    int d_taps;
    volk::vector<float> d_bank; // [phase][tap][2]
};

inline int padded_taps(int taps)
{
    return (taps + sample_vector - 1) / sample_vector * sample_vector;
}

} // namespace gr::spacetime
