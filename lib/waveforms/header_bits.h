// The header's own code, the same in every waveform: convolutional at rate 1/3, interleaved and
// whitened.
#pragma once

#include "waveforms/waveform.h"

namespace gr::spacetime
{

constexpr int header_air_bits = 216;

//! One value per bit on the air, positive for 0.
using soft_header = std::array<float, header_air_bits>;

//! Gives 1 and -1.
soft_header encode_header(const header_bytes& bytes);
header_bytes decode_header(const soft_header& soft);

} // namespace gr::spacetime
