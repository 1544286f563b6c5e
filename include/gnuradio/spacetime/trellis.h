#pragma once

#include <gnuradio/gr_complex.h>

#include <algorithm>
#include <vector>

namespace gr::spacetime
{

//! One place where a codeword carries a constellation symbol.
struct symbol_tap {
    int symbol; //!< which of the block's symbols
    int period;
    int antenna;
    gr_complex gain; //!< entry = gain * symbol, for a unit-energy symbol
    bool conjugated;
};

/*!
 * \brief One step of a code: from a state, `bits` input bits choose a codeword and the next state.
 *
 * Every code has this form. A trellis code has codewords one period long; a block code has one
 * state; a differential code's state is the block it sent last. Pilots and tails take no bits.
 * A linear code has its `dispersion`, and unless it is small, no `codewords` or `next_state`.
 */
struct trellis {
    int states = 1;
    int bits = 0;
    int periods = 1;
    int n_tx = 1;
    std::vector<int> next_state;       //!< [branch]
    std::vector<gr_complex> codewords; //!< [branch][period][antenna], at transmit power

    int symbols = 0; //!< constellation symbols in a codeword
    std::vector<symbol_tap> taps;
    //! Empty, or a unitary [state][n_tx][n_tx]: codeword = (matrix laid out by taps) * rotation.
    std::vector<gr_complex> rotations;

    //! A linear code's [symbol][re, im][period][antenna]: what each part of a symbol multiplies.
    std::vector<gr_complex> dispersion;
    //! A linear code's constellation. The first symbol takes the most significant bits.
    std::vector<gr_complex> points;

    bool is_linear() const { return !dispersion.empty(); }
    bool is_listed() const { return !codewords.empty(); }

    int inputs() const { return 1 << bits; }
    int branches() const { return states << bits; }
    int branch(int state, int input) const { return (state << bits) | input; }
    int codeword_size() const { return periods * n_tx; }
    //! Only if is_listed().
    const gr_complex* codeword(int branch) const { return &codewords[branch * codeword_size()]; }

    //! For any code. One that is not listed writes to `room`, of codeword_size() entries.
    const gr_complex* codeword(int branch, gr_complex* room) const
    {
        if (is_listed()) {
            return codeword(branch);
        }
        const int size = codeword_size();
        std::fill_n(room, size, 0);
        for (int symbol = 0; symbol < symbols; ++symbol) {
            const gr_complex value = point(branch, symbol);
            const gr_complex* parts = &dispersion[2 * symbol * size];
            for (int entry = 0; entry < size; ++entry) {
                room[entry] += value.real() * parts[entry] + value.imag() * parts[size + entry];
            }
        }
        return room;
    }

    int state_after(int branch) const { return states == 1 ? 0 : next_state[branch]; }

    //! Only if is_linear().
    gr_complex point(int input, int symbol) const
    {
        return points[(input >> (bits / symbols * (symbols - 1 - symbol))) & (points.size() - 1)];
    }
};

} // namespace gr::spacetime
