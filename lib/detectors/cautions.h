// What detector::caution says of faults that several detectors share.
#pragma once

#include <gnuradio/spacetime/frame_format.h>

namespace gr::spacetime
{

//! For a differential frame, whose first block is read against its pilot block.
inline std::string missing_reference(const frame_format& frame)
{
    if (frame.pilot_blocks() > 0) {
        return "";
    }
    return "pilot_blocks is 0, so the first " + std::to_string(frame.code().block_bits()) +
           " bits of every frame are a guess; one pilot block would be their reference";
}

} // namespace gr::spacetime
