#pragma once

#include <vector>

namespace gr::spacetime
{

/*!
 * Lengthens a symmetric low-pass `response` by `reach` taps at each end, to take a further 60 dB
 * off a neighbour. What lies under `pass_edge`, in cycles a tap, is left as it was, and the full
 * 60 dB are reached 2 / `reach` above that.
 */
std::vector<float> sharpened(const std::vector<float>& response, double pass_edge, int reach);

} // namespace gr::spacetime
