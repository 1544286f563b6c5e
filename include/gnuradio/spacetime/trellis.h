#pragma once

#include <gnuradio/gr_complex.h>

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

    int inputs() const { return 1 << bits; }
    int branches() const { return states << bits; }
    int branch(int state, int input) const { return (state << bits) | input; }
    int codeword_size() const { return periods * n_tx; }
    const gr_complex* codeword(int branch) const { return &codewords[branch * codeword_size()]; }
};

} // namespace gr::spacetime
