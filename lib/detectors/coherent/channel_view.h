#pragma once

#include <gnuradio/gr_complex.h>

namespace gr::spacetime
{

//! Distances are rounded to about this part of the signal's power.
constexpr double least_noise_power = 1e-6;

//! A frame's channel at the scale of its samples: [n_tx][n_rx] gains for each symbol.
struct channel_view {
    const gr_complex* gains;
    int stride; //!< from one symbol's gains to the next; 0 if they hold for the whole frame

    const gr_complex* at(int symbol) const { return gains + static_cast<long>(symbol) * stride; }
};

} // namespace gr::spacetime
