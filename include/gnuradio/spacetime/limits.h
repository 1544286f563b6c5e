#pragma once

//! Sizes past which construction is refused.
namespace gr::spacetime::limits
{

constexpr int transmit_antennas = 4;
constexpr int receive_antennas = 8;
constexpr int payload_bytes = 65536;
constexpr int pilot_blocks = 1024;
constexpr int frame_symbols = 1 << 21;
constexpr int states = 4096;
constexpr int branches = 65536;      //!< states times inputs, in one step of a trellis
constexpr long decisions = 1L << 26; //!< states (or survivors) times steps, in one frame
constexpr int survivors = 1024;

} // namespace gr::spacetime::limits
