#pragma once

#include "waveforms/ofdm/body_detector.h"

namespace gr::spacetime::ofdm
{

//! Between a block code's symbols, a row of tones at a time, and the body's soft bits.
class symbol_mapper
{
public:
    //! True for a linear code whose constellation the row kernels can take.
    static bool takes(const code& candidate);

    explicit symbol_mapper(const tone_plan& plan);

    //! Every entry of the codeword, as multiples of the symbols and their conjugates.
    const std::vector<symbol_tap>& taps() const { return d_taps; }
    int symbols() const { return d_symbols; }

    //! Calls visit(its first OFDM symbol, its first bit on a tone) for each block of data.
    template <typename Visit>
    static void each_block(const burst_layout& layout, Visit visit)
    {
        for (const frame_step& step : layout.frame.steps()) {
            if (step.role == step_role::data) {
                visit(layout.first_frame_symbol + step.first_symbol, step.first_bit);
            }
        }
    }

    void open(const burst_layout& layout, const body_request& request, body_estimate& body);
    //! `matched` is a row, and `strength` follows it. They are as row_kernels::match leaves them.
    void demap(int first_bit, int symbol, effort pains, const float* matched, body_estimate& body);
    void close(body_estimate& body) const;

    //! Writes a row of the symbol's means under the body's soft bits, then a row of its variances.
    void remap(int first_bit, int symbol, const body_estimate& body, float* mean);
    //! Adds what those put on the antennas.
    void spread(int first_symbol, int symbol, const float* mean, expected_cells& cells);

private:
    float* llr_row(int bit, int group)
    {
        return d_llrs.row(0) + bit * d_width + group * group_columns;
    }

    const tone_plan& d_plan;
    const row_kernels& d_kernels = select_row_kernels();
    int d_width;
    int d_symbols;
    int d_label_bits;
    std::vector<symbol_tap> d_taps;
    std::vector<constellation_part> d_parts;
    int d_tone_bits = 0;
    bool d_keeps_symbols = false;
    grid d_llrs; // [bit][column] of one part
    grid d_conjugate;
};

} // namespace gr::spacetime::ofdm
