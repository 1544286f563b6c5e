// Loops that run once per sample, for the waveforms and the simulated radio.
#pragma once

#include <gnuradio/gr_complex.h>

#include <string>

namespace gr::spacetime
{

//! Filters are padded to a multiple of this many taps, and planes may be overrun by twice as much.
constexpr int sample_vector = 8;

struct sample_kernels {
    //! Copies, with zero for any part that is NaN or so large that its square could overflow.
    void (*copy_finite)(const gr_complex* in, int count, gr_complex* out);

    //! out[i] = (in[i] - dc) * phasor * turn^i
    void (*mix)(const gr_complex* in, int count, gr_complex dc, gr_complex phasor,
                std::complex<double> turn, gr_complex* out);

    //! out[i] = the sum over j of in[i * stride + j] * tap j. Each tap is stored twice in a row.
    void (*filter)(const gr_complex* in, int stride, const float* paired_taps, int taps, int count,
                   gr_complex* out);
};

const sample_kernels& sample_kernels_for(const std::string& kernel);

} // namespace gr::spacetime
