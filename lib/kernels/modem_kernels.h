// The modem's loops that run once per sample or symbol.
#pragma once

#include <gnuradio/gr_complex.h>

#include <string>

namespace gr::spacetime
{

//! Filters are padded to a multiple of this many taps, and planes may be overrun by twice as much.
constexpr int modem_vector = 8;

struct modem_kernels {
    //! Copies, with zero for any part that is NaN or so large that its square could overflow.
    void (*copy_finite)(const gr_complex* in, int count, gr_complex* out);

    //! out[i] = (in[i] - dc) * phasor * turn^i
    void (*mix)(const gr_complex* in, int count, gr_complex dc, gr_complex phasor,
                std::complex<double> turn, gr_complex* out);

    //! out[i] = the sum over j of in[i * stride + j] * tap j. Each tap is stored twice in a row.
    void (*filter)(const gr_complex* in, int stride, const float* paired_taps, int taps, int count,
                   gr_complex* out);

    /*!
     * For each of `count` starts, adds to `real` and `imaginary` how much each of `segments` runs
     * of 16 symbols resembles the next, weighted by `signs` and normalised to at most 1. The mean
     * of the 16 symbols about each one is taken off first, so start i reads from `symbols[i]`,
     * 8 before its first segment, to 8 after its last.
     * `scratch` holds 5 planes of `plane` floats, at least count + 16 * (segments + 6).
     */
    void (*add_repetition)(const gr_complex* symbols, int count, const float* signs, int segments,
                           float* scratch, int plane, float* real, float* imaginary);
};

const modem_kernels& modem_kernels_for(const std::string& kernel);

} // namespace gr::spacetime
