// Linear dispersion codes, and block codes that a user lists.
#pragma once

#include <gnuradio/spacetime/code.h>

namespace gr::spacetime
{

//! The linear code that puts a symbol wherever `taps` say. No two of them share an entry.
code_definition linear_code(const std::vector<symbol_tap>& taps,
                            const std::vector<gr_complex>& constellation);

//! Each antenna sends a symbol of its own in every period.
code_definition multiplexing_code(int antennas, const std::vector<gr_complex>& constellation);

//! Belfiore, Rekaya and Viterbo's: four symbols over two periods and two antennas.
code_definition golden_code(const std::vector<gr_complex>& constellation);

//! Jafarkhani's design for four antennas. Turning s3 and s4 by 45 degrees gives QPSK full rank.
code_definition quasi_orthogonal_code(const std::vector<gr_complex>& constellation);

//! Why a decoder that tries every codeword cannot take `chosen`; empty if it can.
std::string unlisted_objection(const code& chosen);

} // namespace gr::spacetime
