#pragma once

#include "detectors/kalman/kalman_search.h"

#include <array>
#include <optional>

namespace gr::spacetime
{

/*!
 * Supplies the Doppler and noise power that the Kalman decoder was not told. A bank of filters,
 * one per Doppler, runs over each decided frame. The likeliest one gives the Doppler, and its
 * innovations give the noise. Only ratios are kept, so the input's scale may jump.
 */
class kalman_learner
{
public:
    //! Only so many symbols of a frame are looked at; they are also about the length of its memory.
    static constexpr int most_symbols = 2048;

    //! `mean_power` is the frame's mean transmit power.
    kalman_learner(const std::string& kernel, int n_tx, int n_rx, double mean_power);

    //! Empty for what must be learned.
    std::optional<double> given_doppler;
    std::optional<double> given_noise_power;

    bool is_needed() const { return !given_doppler || !given_noise_power; }
    assumed_channel channel() const;

    //! Forgets all frames, and takes `guess` for what is not given.
    void restart(const assumed_channel& guess);

    //! `samples` have mean power 1. Returns their negative log-likelihood, less a constant.
    double learn(const gr_complex* sent, const gr_complex* samples, int symbols);

private:
    kalman_kernels d_kernels;
    int d_n_tx;
    int d_n_rx;
    double d_mean_power;
    std::array<kalman_model, kalman_lanes> d_bank{};

    assumed_channel d_learned{};
    double d_frames = 0; //!< remembered, older ones counting for less
    std::array<double, kalman_lanes> d_costs{};
};

} // namespace gr::spacetime
