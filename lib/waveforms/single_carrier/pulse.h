// The root-raised-cosine pulse, at both ends.
#pragma once

#include "samples/fractional_filter.h"
#include "waveforms/single_carrier/burst_format.h"

namespace gr::spacetime::single_carrier
{

//! Symbols either side of its peak at which the pulse is cut.
int pulse_reach(double rolloff);

//! The pulse after its matched filter, `time` symbols from the peak.
double raised_cosine(double time, double rolloff);

//! The factor on the pulses that keeps every possible sample within `peak`.
double transmit_gain(const burst_format& format, double peak);

fractional_filter make_matched_filter(const burst_format& format);
//! The same in the band, at twice the length. From 0.9 symbol rates out, it takes 60 dB more off.
fractional_filter make_sharp_filter(const burst_format& format);

class pulse_shaper
{
public:
    pulse_shaper(const burst_format& format, double gain);

    //! Writes `periods` symbol periods, in which symbol k peaks at period k + pulse_reach().
    void shape(const std::vector<gr_complex>& symbols, int periods, gr_complex* out);

private:
    const sample_kernels& d_kernels;
    int d_samples_per_symbol;
    int d_span;
    int d_taps;
    volk::vector<float> d_bank; // [sample of the period][tap][2]
    std::vector<gr_complex> d_padded;
    std::vector<gr_complex> d_branch;
};

/*!
 * What a small delay or echo adds to the matched filter's output: some of its slope at each
 * symbol, and a little of its curvature. A symbol's share in its own sample is left out of both.
 */
class pulse_derivatives
{
public:
    static constexpr int reach = 4;
    enum order { slope, curvature, orders };

    explicit pulse_derivatives(double rolloff);

    //! The part of the symbol sent `age` periods earlier, from -reach to reach.
    float tap(int order, int age) const { return d_paired_taps[order][2 * (reach - age)]; }
    //! For independent symbols of power 1.
    double power(int order) const { return d_power[order]; }

    //! Symbols outside the sequence count as zero.
    void apply(int order, const std::vector<gr_complex>& symbols, std::vector<gr_complex>& out);

private:
    const sample_kernels& d_kernels;
    std::vector<float> d_paired_taps[orders];
    double d_power[orders] = {};
    std::vector<gr_complex> d_padded;
};

} // namespace gr::spacetime::single_carrier
