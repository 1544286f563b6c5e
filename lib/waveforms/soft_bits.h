#pragma once

#include <gnuradio/spacetime/detector.h>

namespace gr::spacetime
{

/*!
 * Gives log-likelihood ratios to a detector that only decides: those of the coherent detector, on
 * the channel that the first one tracked. The decisions and all else stay the first one's.
 */
detector::uptr with_soft_bits(detector::uptr decider, double omega0);

} // namespace gr::spacetime
