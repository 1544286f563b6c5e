#pragma once

#include <gnuradio/spacetime/trellis.h>

#include <optional>
#include <string>

namespace gr::spacetime
{

enum class code_family {
    trellis,      //!< one period a step, with memory
    block,        //!< independent matrices
    differential, //!< each block is the last one times a unitary matrix
};

//! U and V of Lam's equation (18): square, and each at full power.
struct self_matching_parts {
    trellis upper;
    trellis lower;
};

//! All that a code is made of. Codewords have a mean power of 1, summed over the antennas.
struct code_definition {
    std::string name;
    code_family family = code_family::block;
    std::vector<gr_complex> constellation;
    trellis section;
    //! Steps that lead every state to state 0.
    std::vector<trellis> tail;
    //! A differential code's block in state 0, [period][antenna].
    std::vector<gr_complex> reference;
    //! A differential code's G for each input, [input][n_tx][n_tx]: next block = G * last block.
    std::vector<gr_complex> differences;
    //! An asymmetric code's first data step in each frame.
    std::optional<trellis> opening;
    //! What a frame format builds a self-matching code's steps from.
    std::optional<self_matching_parts> self_matching;
};

} // namespace gr::spacetime
