#pragma once

#include "waveforms/single_carrier/burst_layout.h"

namespace gr::spacetime::single_carrier
{

/*!
 * True if no other burst can have started inside this one: every marker is clear and in its place,
 * so no samples were dropped, and nothing stronger came between them. Under about 0 dB it is false.
 * `received` is as in sampled_burst.
 */
bool is_unbroken(const symbol_streams& received, const burst_layout& layout,
                 const symbol_streams& marker);

} // namespace gr::spacetime::single_carrier
