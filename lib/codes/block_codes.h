#pragma once

#include <gnuradio/spacetime/code.h>

namespace gr::spacetime
{

//! The one-state code that puts a symbol of `constellation` wherever `taps` say, first symbol from
//! the most significant bits.
trellis linear_block_section(const std::vector<symbol_tap>& taps,
                             const std::vector<gr_complex>& constellation);

//! [s1 s2; -s2* s1*], rows in time.
code_definition alamouti_code(const std::vector<gr_complex>& constellation);

//! Three symbols over four periods and four antennas.
code_definition four_antenna_orthogonal_code(const std::vector<gr_complex>& constellation);

//! The DFT matrix with power 1 in each period, [period][antenna].
std::vector<gr_complex> orthogonal_pilot(int n_tx);

} // namespace gr::spacetime
