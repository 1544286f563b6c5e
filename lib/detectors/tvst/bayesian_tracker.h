// The channel tracker of Rad and Gazor's Tables I and II, with their velocity term.
//
// A codeword C of an orthogonal code has C^H C = energy * I. So all links share one variance, and
// a block enters only through its matched samples C^H R.
//
// The gains held are Psi(k) H, the channel as the plain code sees it. They turn by Psi(1) after
// each block, so the tracker needs no clock that could drift from the transmitter's.
#pragma once

#include <gnuradio/gr_complex.h>

#include <algorithm>

namespace gr::spacetime
{

//! Variances here are for links of mean power 1; gains are at the samples' scale.
struct tracker_model {
    float noise = 1;        //!< sigma^2
    float step = 1;         //!< mu sigma^2; 1 is the Bayesian update
    float eta = 0;          //!< variance of a gain's change per block
    float velocity_eta = 0; //!< variance of its velocity's change per block
};

struct tracker_covariance {
    float gain = 1; //!< Sigma(k|k-1)
    float cross = 0;
    float velocity = 0;
};

template <int Capacity>
struct bayesian_tracker {
    tracker_model model;
    tracker_covariance covariance;
    gr_complex gains[Capacity];      //!< [n_tx][n_rx], predicted for the next block
    gr_complex velocities[Capacity]; //!< per block
    gr_complex turns[Capacity];      //!< each link's entry of Psi(1)

    template <int Other>
    void copy(const bayesian_tracker<Other>& other)
    {
        model = other.model;
        covariance = other.covariance;
        for (int link = 0; link < std::min(Capacity, Other); ++link) {
            gains[link] = other.gains[link];
            velocities[link] = other.velocities[link];
            turns[link] = other.turns[link];
        }
    }

    //! Of each received sample along the codeword, around its prediction.
    float innovation_variance(float energy) const { return model.noise + energy * covariance.gain; }

    /*!
     * Takes in one block, where matched(link) is C^H R, and predicts the next. Returns the squared
     * innovation over its variance, whose mean is the links' total power.
     */
    template <typename Matched>
    [[gnu::always_inline]] float update(int links, float energy, Matched matched)
    {
        auto& [gain, cross, velocity] = covariance;
        const float precision = 1 / innovation_variance(energy);
        // A large mu stops at the block's own estimate: beyond it the tracker would ring.
        const float pull = model.step > 1 ? std::min(model.step * precision, 1 / (energy * gain))
                                          : model.step * precision;
        const float gain_step = pull * (gain + cross);
        const float velocity_step = pull * cross;
        float surprise = 0;
        for (int link = 0; link < links; ++link) {
            const gr_complex error = matched(link) - energy * gains[link];
            surprise += error.real() * error.real() + error.imag() * error.imag();
            gains[link] = turns[link] * (gains[link] + velocities[link] + gain_step * error);
            velocities[link] = turns[link] * (velocities[link] + velocity_step * error);
        }
        const float kept = model.noise * precision;
        const float settled = velocity - energy * precision * cross * cross;
        gain = kept * (gain + 2 * cross) + settled + model.eta;
        cross = kept * cross + settled;
        velocity = settled + model.velocity_eta;
        return surprise * precision / energy;
    }
};

} // namespace gr::spacetime
