#pragma once

#include <gnuradio/spacetime/detector.h>

namespace gr::spacetime
{

/*!
 * Gives log-likelihood ratios to a detector that only decides: from the channel that it tracked.
 * The decisions and all else stay its own. `name` is that which it was made by.
 */
detector::uptr with_soft_bits(detector::uptr decider, const std::string& name, double omega0);

} // namespace gr::spacetime
