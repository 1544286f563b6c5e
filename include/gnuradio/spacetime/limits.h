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

// One block of a user's code.
constexpr int block_periods = 8;
constexpr int block_entries = block_periods * transmit_antennas;
constexpr int block_bits = 30;
constexpr int block_constellation_symbols = 16;
constexpr int constellation_points = 256;
constexpr int block_codewords = 4096; //!< of a code that is given by its codewords
//! A linear code's codewords are listed too if a block has at most so many bits.
constexpr int listed_bits = 8;

} // namespace gr::spacetime::limits
