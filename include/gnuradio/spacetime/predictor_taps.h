#pragma once

#include <gnuradio/spacetime/api.h>

#include <vector>

// Taps c that predict a fading gain from its last `order` code blocks: h(k) = sum c[m-1] h(k-m).
namespace gr::spacetime
{

constexpr int largest_predictor_order = 4;

/*!
 * The taps with the least noise gain that follow any polynomial of `degree` exactly: equation (35)
 * of Wanichpakdeedecha et al. They do not depend on the channel. `degree` is from 0 to order - 1.
 */
SPACETIME_API std::vector<double> blp_taps(int order, int degree);

//! The taps with the least mean square error in Clarke's fading; `doppler` is fD Ts per symbol.
SPACETIME_API std::vector<double> yule_walker_taps(int order, double doppler, double snr_db,
                                                   int block_symbols = 2);

} // namespace gr::spacetime
