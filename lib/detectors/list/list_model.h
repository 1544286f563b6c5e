// What the list decoder believes about the link, and the filter model that follows from it.
#pragma once

#include "detectors/list/survivor_filters.h"
#include <gnuradio/gr_complex.h>
#include <gnuradio/spacetime/limits.h>

#include <array>
#include <cmath>

namespace gr::spacetime
{

//! Below this share of a frame's power, single precision could not hold the covariance.
constexpr double least_noise = 3e-5;

//! [rx][tx]
using link_gains = std::array<gr_complex, limits::transmit_antennas * limits::receive_antennas>;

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

//! How well the first pass's decisions and one constant channel explain a frame, at its scale.
struct constant_fit {
    bool settled = false;    //!< each is the best for the other
    double residual = 0;     //!< per sample
    double drift = 0;        //!< the residual energy that a slope in each gain explains
    double noise = 0;        //!< the residual without that
    int samples = 0;         //!< behind `noise`
    double least_gap = 0;    //!< the distance that changing any one bit would add
    double pilot_energy = 0; //!< as received, without noise
    double pilot_residual = 0;
    int pilot_samples = 0;
    int links = 0;
    link_gains gains;
    double gain_variance = 0;

    //! Noise alone does so in about one frame of 300.
    bool shows_drift() const { return drift > noise * (links + 3 * std::sqrt(links) + 2); }
};

//! Ways for a path to begin: from the prior, or from where the last frame left the channel.
enum path_origin { fresh_channel, same_channel, nearby_channel, path_origins };

//! Another channel on which the last frame may have ended, as after a fade that hid a rotation.
struct rival_channel {
    link_gains gains;
    float odds; //!< against the likeliest channel
};
constexpr int most_rivals = 5;

struct channel_memory {
    bool known = false;
    link_gains gains{};
    std::array<rival_channel, most_rivals> rivals{};
    int rival_count = 0;
    //! Packed as in gain_dynamics, [tx][tx].
    std::array<float, limits::transmit_antennas * limits::transmit_antennas> covariance{};
    //! The chance that the true gains are a rotation of these, and not among the rivals.
    float slipped = 0;
    //! How often each origin has won.
    std::array<float, path_origins> origin_shares{0.4F, 0.4F, 0.2F};

    //! Whether frames mostly begin where the last one ended.
    bool carries_over() const
    {
        constexpr float most_fresh_share = 0.3F;
        return origin_shares[fresh_channel] < most_fresh_share;
    }
    //! False where nearly every frame has a channel of its own.
    bool may_carry_over() const
    {
        constexpr float most_fresh_share = 0.8F;
        return origin_shares[fresh_channel] < most_fresh_share;
    }
    //! The likelier way for a channel to carry over, which is the one that rivals take.
    path_origin usual_origin() const
    {
        return origin_shares[same_channel] > origin_shares[nearby_channel] ? same_channel
                                                                           : nearby_channel;
    }
    //! The variance that a gain has gained by the next frame's start.
    static float drift(path_origin origin, float power, float noise)
    {
        return origin == nearby_channel ? 0.02F * power : 0.002F * noise;
    }

    //! Takes the channel of a frame that was not searched.
    void remember(const constant_fit& fit, int n_tx);
    void rescale(double gain);
    void count_win(int origin);
};

} // namespace gr::spacetime
