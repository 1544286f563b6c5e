// What Lam, Plataniotis and Pasupathy predict of the Kalman decoder, for any code but a trellis
// code.
#pragma once

#include <gnuradio/spacetime/code.h>

namespace gr::spacetime
{

//! sigma^2: the settled filter's mean-square error in predicting a gain over the next block, if its
//! model and its decisions are right. It is 0 without Doppler.
SPACETIME_API double kalman_mse(const code& used, double doppler, double snr_db);

/*!
 * \brief Equation (8) as a union bound on the bit error rate, capped at 0.5.
 *
 * Each gain is known to a mean-square error of `mse`, from 0 to 1, and holds still for a block. A
 * self-matching code is scaled for `mse`. Earlier blocks are taken to be decided rightly, so the
 * bound knows nothing of a filter that slips to a rotation of the channel.
 */
SPACETIME_API double kalman_ber(const code& used, int n_rx, double snr_db, double mse);

} // namespace gr::spacetime
