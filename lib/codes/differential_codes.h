#pragma once

#include <gnuradio/spacetime/code.h>

namespace gr::spacetime
{

//! Tarokh and Jafarkhani's scheme: G = X(s) X(0)^H, where X is the Alamouti matrix.
code_definition differential_alamouti_code(const std::vector<gr_complex>& constellation);

//! G = diag(w^(u1 l), w^(u2 l), ...) with w = exp(j 2 pi / order), and l Gray-labelled.
code_definition cyclic_group_code(int order, const std::vector<int>& exponents);

//! A PSK block code with each symbol stream coded differentially; its state is the last input
//! of the plain code. Refuses any other code.
trellis per_stream_differential(const code& plain);

} // namespace gr::spacetime
