// What the list decoder believes about the link, and the filter model that follows from it.
#pragma once

#include "detectors/list/survivor_filters.h"
#include <gnuradio/gr_complex.h>
#include <gnuradio/spacetime/limits.h>

#include <array>

namespace gr::spacetime
{

//! Powers are at the scale of the frame in hand.
struct link_belief {
    double noise;
    double power;   //!< of one link
    double doppler; //!< fD Ts; 0 for a channel that is constant over the frame
    double omega0;
};

/*!
 * Clarke fading as a gain and its derivatives, made orthonormal: the stationary covariance is then
 * power * I at any Doppler, and single precision serves even where the fading is slow.
 */
gain_dynamics clarke_dynamics(const link_belief& belief, int n_tx, int n_rx, int periods);

//! Ways for a path to begin: from the prior, or from where the last frame left the channel.
enum path_origin { fresh_channel, same_channel, nearby_channel, path_origins };

struct channel_memory {
    bool known = false;
    //! [rx][tx]
    std::array<gr_complex, limits::transmit_antennas * limits::receive_antennas> gains{};
    //! Packed as in gain_dynamics, [tx][tx].
    std::array<float, limits::transmit_antennas * limits::transmit_antennas> covariance{};
    //! How often each origin has won.
    std::array<float, path_origins> origin_shares{0.4F, 0.4F, 0.2F};

    void rescale(double gain);
    void count_win(int origin);
};

} // namespace gr::spacetime
