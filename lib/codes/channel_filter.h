// Lam, Plataniotis and Pasupathy's fading model and Kalman filter, in double precision. It sits
// with the codes because a self-matching code is scaled from the filter's covariance.
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/spacetime/limits.h>

#include <array>

namespace gr::spacetime
{

/*!
 * The AR-2 model (3) of a unit-power gain, written for its level h(k) and slope h(k) - h(k-1):
 *
 *     slope' = damping * slope - pull * level + noise,    level' = level + slope'
 *
 * Neighbouring gains are nearly equal, so their covariance matrix is nearly singular. That of
 * level and slope is not, which lets the fused kernel work in single precision.
 */
struct ar2_model {
    static constexpr double most_doppler = 0.1;

    explicit ar2_model(double doppler);

    double damping;        //!< a2
    double pull;           //!< 1 + a1 + a2
    double drive;          //!< beta, the noise's variance
    double slope_variance; //!< when stationary; level and slope then have half this covariance
};

/*!
 * The filter (6), one symbol period at a time, which is the same as a block at a time because the
 * noise is white. Receive antennas share one covariance. It holds the prediction for the next
 * period, and starts from the model's stationary state.
 */
class channel_filter
{
public:
    using value = std::complex<double>;
    static constexpr int most_periods = 2 * limits::transmit_antennas;

    struct innovation {
        double energy;   //!< summed over receive antennas
        double variance; //!< expected at each of them
    };

    //! With `n_rx` 0 it follows the covariance alone, as a transmitter can.
    channel_filter(const ar2_model& model, double noise_power, int n_tx, int n_rx);

    //! Takes in one period, `sent` [n_tx] and `samples` [n_rx], and moves on to the next.
    innovation observe(const gr_complex* sent, const gr_complex* samples);

    //! H(l|l-1): the gains expected `period` periods after the next, as [n_tx][n_rx].
    void predict(int period, gr_complex* gains) const;
    //! P(l|l-1): the covariance of the errors in two such predictions of one receive antenna.
    value covariance(int period, int tx, int other_period, int other_tx) const;
    //! sigma^2: the mean of that covariance's diagonal over a block.
    double prediction_mse(int periods) const;

private:
    static constexpr int most_rows = 2 * limits::transmit_antennas;

    //! A later gain is level * (the level now) + slope * (the slope now) + noise yet to come.
    struct weights {
        double level;
        double slope;
    };

    void advance();

    ar2_model d_model;
    double d_noise_power;
    int d_n_tx;
    int d_n_rx;
    std::array<weights, most_periods> d_ahead{};
    // Each antenna's level, then each antenna's slope.
    value d_mean[most_rows][limits::receive_antennas] = {};
    value d_covariance[most_rows][most_rows] = {};
};

} // namespace gr::spacetime
