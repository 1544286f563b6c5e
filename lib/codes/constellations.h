// Unit-energy constellations, indexed by label.
#pragma once

#include <gnuradio/gr_complex.h>

#include <string>
#include <vector>

namespace gr::spacetime
{

constexpr int gray_label(int position) { return position ^ (position >> 1); }

//! exp(j 2 pi numerator / denominator)
gr_complex root_of_unity(int numerator, int denominator);

//! Label k at angle 2 pi k / order.
std::vector<gr_complex> natural_psk(int order);

//! Erez and Feder's 16-QAM: labels snake over the grid, top row first.
std::vector<gr_complex> snaking_qam16();

//! Gray-labelled "bpsk", "qpsk", "8psk", "16qam", "64qam" or "256qam".
std::vector<gr_complex> gray_constellation(const std::string& name);

} // namespace gr::spacetime
