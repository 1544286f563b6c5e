#pragma once

#include "waveforms/single_carrier/header_code.h"

namespace gr::spacetime::single_carrier
{

/*!
 * The header's soft bits through a channel that moves. The header has no pilots, so a few
 * survivors each follow their own decisions with a Kalman filter, which the preamble starts.
 *
 * \param received  [rx][training_symbols], with noise of power 1; a zero is a missing symbol
 * \param sent      [tx][symbol], of which the preamble is read
 * \param doppler   the fD Ts that the filters expect
 */
soft_header track_header(const symbol_streams& received, const symbol_streams& sent,
                         double doppler);

} // namespace gr::spacetime::single_carrier
