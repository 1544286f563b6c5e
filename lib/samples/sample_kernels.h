// Loops that run once per sample, for the waveforms and the simulated radio.
#pragma once

#include <gnuradio/gr_complex.h>

#include <string>

namespace gr::spacetime
{

//! Filters are padded to a multiple of this many taps, and planes may be overrun by twice as much.
constexpr int sample_vector = 8;

struct roughness_summary {
    float sum;
    float peak;
};

struct sample_kernels {
    //! Copies, with zero for any part that is NaN or so large that its square could overflow.
    void (*copy_finite)(const gr_complex* in, int count, gr_complex* out);

    //! out[i] = (in[i] - dc) * phasor * turn^i
    void (*mix)(const gr_complex* in, int count, gr_complex dc, gr_complex phasor,
                std::complex<double> turn, gr_complex* out);

    //! out[i] = the sum over j of in[i * stride + j] * tap j. Each tap is stored twice in a row.
    void (*filter)(const gr_complex* in, int stride, const float* paired_taps, int taps, int count,
                   gr_complex* out);

    //! Of |in[i] - 2 in[i + 1] + in[i + 2]|^2, for i under `count`.
    roughness_summary (*roughness)(const gr_complex* in, int count);

    //! The mean power about the mean.
    float (*variance)(const gr_complex* in, int count);
};

const sample_kernels& sample_kernels_for(std::string_view kernel);

} // namespace gr::spacetime
