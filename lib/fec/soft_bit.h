#pragma once

#include <cstdint>

namespace gr::spacetime::fec
{

//! log P(0)/P(1) in fixed point, so that the sign bit is the likelier bit.
using soft_bit = std::int16_t;

constexpr int steps_per_nat = 32;
//! No received bit is believed more than this, which keeps both decoders within 16 bits.
constexpr soft_bit surest_input = 20 * steps_per_nat;

} // namespace gr::spacetime::fec
