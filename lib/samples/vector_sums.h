// Short names for the steps that every least-squares fit is made of.
#pragma once

#include <gnuradio/gr_complex.h>

#include <volk/volk.h>

namespace gr::spacetime
{

//! The sum of a times the conjugate of b.
inline gr_complex correlation(const gr_complex* a, const gr_complex* b, int count)
{
    gr_complex sum;
    volk_32fc_x2_conjugate_dot_prod_32fc(&sum, a, b, count);
    return sum;
}

inline float energy(const gr_complex* values, int count)
{
    return correlation(values, values, count).real();
}

inline void add_scaled(gr_complex gain, const gr_complex* from, int count, gr_complex* to)
{
    for (int i = 0; i < count; ++i) {
        to[i] += gain * from[i];
    }
}

} // namespace gr::spacetime
