#pragma once

#include <gnuradio/spacetime/code.h>

namespace gr::spacetime
{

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
};

} // namespace gr::spacetime
