#pragma once

#include <gnuradio/spacetime/frame_format.h>

#include <utility>

namespace gr::spacetime
{

//! Rad and Gazor's omega_d: the maximum Doppler shift in radians per code block.
SPACETIME_API double block_doppler(const frame_format& frame, double doppler);

/*!
 * The lowest and highest |omega0| that keep the antennas' Doppler spectra apart, by Rad and Gazor's
 * inequality (4): 2 omega_d and (pi - omega_d) / n_tx. They advise 5 omega_d or more.
 */
SPACETIME_API std::pair<double, double> tvst_omega0_range(const frame_format& frame,
                                                          double doppler);

//! Throws std::invalid_argument unless omega0 is 0 or within tvst_omega0_range().
SPACETIME_API void check_tvst_omega0(const frame_format& frame, double omega0, double doppler);

} // namespace gr::spacetime
