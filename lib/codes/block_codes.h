#pragma once

#include <gnuradio/spacetime/code.h>

namespace gr::spacetime
{

//! [period][antenna]. Entry +-k is +-(symbol k), counted from 1; `star` more marks its conjugate;
//! 0 is silence.
using block_design = std::vector<std::vector<int>>;
constexpr int star = 10;

//! At a mean total power of 1.
std::vector<symbol_tap> design_taps(const block_design& design);

//! For two antennas [s1 s2; -s2* s1*], rows in time; for three or four, the rate-3/4 design.
std::vector<symbol_tap> orthogonal_taps(int n_tx);

//! A section with its sizes and taps, and no codewords.
trellis shape_of_taps(const std::vector<symbol_tap>& taps,
                      const std::vector<gr_complex>& constellation);

//! The one-state code that puts a symbol of `constellation` wherever `taps` say, first symbol from
//! the most significant bits.
trellis linear_block_section(const std::vector<symbol_tap>& taps,
                             const std::vector<gr_complex>& constellation);

//! An orthogonal design by its codewords alone, for other codes to be derived from.
code_definition listed_orthogonal_code(int n_tx, const std::vector<gr_complex>& constellation);

//! The DFT matrix with power 1 in each period, [period][antenna].
std::vector<gr_complex> orthogonal_pilot(int n_tx);

} // namespace gr::spacetime
