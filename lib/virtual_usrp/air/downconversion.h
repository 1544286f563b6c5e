#pragma once

#include "virtual_usrp/air/air.h"

namespace gr::spacetime::virtual_usrp
{

/*!
 * Adds to `heard` what a receiver tuned to `frequency` takes from the first `count` samples that
 * one antenna sends in a frame: the part in both radios' bands, shifted by the difference in tuning
 * and at the receiver's rate. It is linear and keeps no state, so frames add up to their burst.
 */
void add_downconverted(const frame& sent, int antenna, int count, const sample_window& window,
                       double frequency, gr_complex* heard);

} // namespace gr::spacetime::virtual_usrp
