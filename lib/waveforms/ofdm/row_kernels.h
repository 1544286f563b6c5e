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

//! One way by which a symbol of an orthogonal code arrives: received = gain * channel * symbol.
struct symbol_path {
    gr_complex gain;
    bool conjugated;
    const float* channel;
    const float* received;
};

constexpr int most_block_symbols = 8;

//! One block of a linear code. Each pointer is to adjacent rows.
struct linear_block {
    int symbols;
    int cells;
    float real_share;       //!< of a symbol's variance
    const float* responses; //!< [symbol][real part, imaginary part][cell]
    const float* received;  //!< [cell]
    const float* expected;  //!< [symbol][mean, variance]
};

constexpr int run_columns = 8;

//! `run_columns` bins of the FFT, and the columns that they go to.
struct tone_run {
    int bin;
    int column;
};

struct row_kernels {
    //! row = bins * factor * factors. A run overwrites what those before it left beyond their end.
    void (*take_tones)(const gr_complex* bins, const tone_run* runs, int count, gr_complex factor,
                       const float* factors, float* row, int width);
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
     * Writes a row of matched filter outputs m, and after it `width` strengths s. A point x then
     * has the log-likelihood 2 Re(conj(x) m) - s |x|^2.
     */
    void (*match)(const symbol_path* paths, int count, float* matched, int width);
    //! The same for each symbol of the block, two rows apart, with the others as Gaussian noise.
    void (*equalise)(const linear_block& block, float* matched, int width);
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
