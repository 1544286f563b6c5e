// What detector::caution says of faults that several detectors share.
#pragma once

#include <gnuradio/spacetime/frame_format.h>

namespace gr::spacetime
{

/*!
 * Whether other data, through a rotated channel, gives the very same samples. A differential
 * frame's data does not depend on the rotation, so it is never ambiguous.
 */
bool is_ambiguous(const frame_format& frame);

//! For a detector that is not told the channel: what the frame's lack of pilots costs, if anything.
std::string missing_pilots(const frame_format& frame);

//! The start of every caution about the rotation.
std::string unfixed_rotation(const frame_format& frame);

} // namespace gr::spacetime
