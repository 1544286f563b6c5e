#pragma once

#include "waveforms/single_carrier/burst_layout.h"

namespace gr::spacetime::single_carrier
{

/*!
 * The symbols, in order, at which an antenna's gain jumps: it dies, or its amplifier is switched.
 * `expected` is what it would have received through gains that change only slowly.
 */
std::vector<int> find_gain_steps(const std::vector<gr_complex>& received,
                                 const std::vector<gr_complex>& expected,
                                 const std::vector<float>& weights);

} // namespace gr::spacetime::single_carrier
