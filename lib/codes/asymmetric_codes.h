// Lam, Plataniotis and Pasupathy's codes that fix the channel's rotation while they carry data.
#pragma once

#include <gnuradio/spacetime/code.h>

namespace gr::spacetime
{

//! The design of `symmetric` for two bits: its first two symbols are 1 or exp(j angle), and any
//! other is 1.
trellis asymmetric_section(const trellis& symmetric, double angle);

//! Algorithm 1: an orthogonal design, opened by its asymmetric_section().
code_definition asymmetric_code(code_definition symmetric);

//! Algorithm 2: a cyclic group of P^2 blocks gives its subgroup of P, opened by one block of each
//! coset.
code_definition asymmetric_cyclic_code(int order, const std::vector<int>& exponents);

//! A square code under an upper part: the pilot block, or else its asymmetric_section().
code_definition self_matching_code(code_definition lower, bool upper_carries_data);

//! Equation (18) for sigma^2 = `mse`. The upper part takes the more significant bits.
trellis self_matching_section(const self_matching_parts& parts, double mse);

} // namespace gr::spacetime
