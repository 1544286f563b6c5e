// The loops of the OFDM receiver, with a tone in each lane. A row is `width` real parts and then
// `width` imaginary parts, aligned, where `width` is a multiple of 64.
#pragma once

#include <gnuradio/gr_complex.h>

#include <cstdint>

namespace gr::spacetime::ofdm
{

constexpr int most_label_bits = 6;

//! Some of a symbol's bits, and the point that each label of them adds. Square QAM has two such
//! parts, at right angles; any other constellation is one.
struct constellation_part {
    int bits;
    gr_complex points[1 << most_label_bits];
};

struct row_kernels {
    void (*multiply)(const float* a, const float* b, float* out, int width);
    void (*scale)(gr_complex factor, const float* a, float* out, int width);
    //! out += factor * a
    void (*add_scaled)(gr_complex factor, const float* a, float* out, int width);
    //! out += factor * a * b, and the same with the conjugate of b
    void (*add_product)(gr_complex factor, const float* a, const float* b, float* out, int width);
    void (*add_conj_product)(gr_complex factor, const float* a, const float* b, float* out,
                             int width);
    //! The sum of a times the conjugate of b.
    gr_complex (*correlate)(const float* a, const float* b, int width);

    //! out = the sum of weights[i] * inputs[i], over `size` floats.
    void (*combine)(const float* weights, const float* const* inputs, int count, float* out,
                    int size);
    //! Multiplies every 64 of `size` floats by a 64 x 64 matrix, of which `rows` are not zero.
    void (*transform)(const float* matrix, int rows, const float* in, float* out, int size);

    /*!
     * matched += gain' * conj(channel) * received, conjugated if `conjugate`, where gain' is the
     * gain's conjugate; strength += |gain * channel|^2. `strength` is `width` floats.
     */
    void (*match)(gr_complex gain, bool conjugate, const float* channel, const float* received,
                  float* matched, float* strength, int width);
    //! Writes log P(1)/P(0), [bit][width], for noise of power 1. Unless `exact`, by max-log.
    void (*demap)(const constellation_part& part, bool exact, const float* matched,
                  const float* strength, float* llrs, int width);
    //! Adds the part's mean and variance under such ratios to a row and to `width` floats.
    void (*remap)(const constellation_part& part, const float* llrs, float* mean, float* variance,
                  int width);
    //! A bit is 1 where its ratio is positive.
    void (*pack_signs)(const float* llrs, std::uint8_t* bytes, int count);
};

//! Those of the selected kernel.
const row_kernels& select_row_kernels();

} // namespace gr::spacetime::ofdm
