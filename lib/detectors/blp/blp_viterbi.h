// Viterbi detection of a two-antenna differential code, with a linear predictor for the channel.
//
// Multiplied by G(k)^H, the prediction error in (29) of Wanichpakdeedecha et al. is
//     G(k)^H r(k) - [c1 r(k-1) + G(k-1) (c2 r(k-2) + G(k-2) (c3 r(k-3) + ...))],
// a target that depends on the input alone, less a prediction that depends on the state alone.
// A state is the last order - 1 inputs, the newest in its lowest bits.
#pragma once

#include <gnuradio/gr_complex.h>

#include <cstdint>
#include <string>

namespace gr::spacetime
{

//! The blocks from one reference to the next.
struct blp_run {
    const gr_complex* samples; //!< [block][period][n_rx]
    int known;                 //!< leading blocks, at least one, that repeat the same matrix
    int blocks;                //!< the known ones included
    //! [min(block, order) - 1][order]: a block with few before it has taps of a lower order.
    const gr_complex* taps;
};

struct blp_workspace {
    int order;
    int bits; //!< of an input; at least 2
    int n_rx;
    //! [row][column][input]: G as a real 4 x 4 matrix that acts on (Re, Im, Re, Im).
    const float* differences;
    float* targets;          //!< [4 n_rx][input]
    float* predictions;      //!< [4 n_rx][state]
    float* metrics;          //!< [2][state]
    std::uint8_t* decisions; //!< [block][state]: the input that left the winner's history
};

//! Writes inputs[known] to inputs[blocks - 1].
using blp_viterbi = void (*)(const blp_workspace& work, const blp_run& run, int* inputs);

blp_viterbi select_blp_viterbi(const std::string& kernel);

} // namespace gr::spacetime
