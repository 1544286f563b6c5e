#pragma once

#include <gnuradio/spacetime/trellis.h>

namespace gr::spacetime
{

//! The most power that any codeword puts on one antenna. If they are not listed, a close bound.
float peak_power(const trellis& section);

} // namespace gr::spacetime
