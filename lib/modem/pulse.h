// The root-raised-cosine pulse, at both ends.
#pragma once

#include "modem/fractional_filter.h"
#include <gnuradio/spacetime/packet_format.h>

namespace gr::spacetime::modem
{

//! Symbols either side of its peak at which the pulse is cut.
int pulse_reach(double rolloff);

//! The pulse after its matched filter, `time` symbols from the peak.
double raised_cosine(double time, double rolloff);

//! The factor on the pulses that keeps every possible sample within `peak`.
double transmit_gain(const packet_format& format, double peak);

fractional_filter make_matched_filter(const packet_format& format);

class pulse_shaper
{
public:
    pulse_shaper(const packet_format& format, double gain);

    //! Writes `periods` symbol periods, in which symbol k peaks at period k + pulse_reach().
    void shape(const std::vector<gr_complex>& symbols, int periods, gr_complex* out);

private:
    const modem_kernels& d_kernels;
    int d_samples_per_symbol;
    int d_span;
    int d_taps;
    volk::vector<float> d_bank; // [sample of the period][tap][2]
    std::vector<gr_complex> d_padded;
    std::vector<gr_complex> d_branch;
};

//! How fast the matched filter's output changes at each symbol: what a small delay adds to it.
class pulse_slope
{
public:
    static constexpr int reach = 4;

    explicit pulse_slope(double rolloff);

    //! Per symbol period. Symbols outside the sequence count as zero.
    void apply(const std::vector<gr_complex>& symbols, std::vector<gr_complex>& slopes);
    //! The slopes' power, for independent symbols of power 1.
    double power() const { return d_power; }

private:
    const modem_kernels& d_kernels;
    std::vector<float> d_paired_taps;
    std::vector<gr_complex> d_padded;
    double d_power = 0;
};

} // namespace gr::spacetime::modem
