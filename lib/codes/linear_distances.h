#pragma once

#include <gnuradio/spacetime/code_distances.h>

namespace gr::spacetime
{

//! The design criteria of a linear code, from the differences of its symbols.
code_distances linear_distances(const trellis& section);

} // namespace gr::spacetime
