// The OFDM receiver's loops over samples. VOLK has the sums, but with one accumulator, and the
// receiver spends a fifth of its time in them that way.
#pragma once

#include <gnuradio/gr_complex.h>

namespace gr::spacetime::ofdm
{

struct sample_sums {
    gr_complex values;
    gr_complex squares;
    float energy;
};

struct stream_kernels {
    //! The sum of a times the conjugate of b.
    gr_complex (*correlate)(const gr_complex* a, const gr_complex* b, int count);
    float (*energy)(const gr_complex* in, int count);
    //! Of the samples less `dc`.
    sample_sums (*sums)(const gr_complex* in, int count, gr_complex dc);
    //! out = gain * (x - image * conj(x)), where x = in - dc. It may work in place.
    void (*condition)(const gr_complex* in, int count, gr_complex dc, gr_complex image, float gain,
                      gr_complex* out);
    //! out += factor * in
    void (*add_scaled)(gr_complex factor, const gr_complex* in, int count, gr_complex* out);
};

//! Those of the selected kernel.
const stream_kernels& select_stream_kernels();

//! The same, chosen once.
inline const stream_kernels& streamwise()
{
    static const stream_kernels& kernels = select_stream_kernels();
    return kernels;
}

} // namespace gr::spacetime::ofdm
