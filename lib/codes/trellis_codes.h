#pragma once

#include <gnuradio/spacetime/code.h>

namespace gr::spacetime
{

//! Tarokh, Seshadri and Calderbank's 16-state 16-QAM code, as Erez and Feder use it.
code qam16_trellis_code();

} // namespace gr::spacetime
