#pragma once

#include <cstdint>
#include <vector>

namespace gr::spacetime
{

constexpr int whitening_period = 32767;

//! One period of the sequence that headers and packets are whitened with, in bytes.
const std::vector<std::uint8_t>& whitening_table();

} // namespace gr::spacetime
