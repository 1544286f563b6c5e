#pragma once

#include "waveforms/front_end/spatial_whitener.h"

namespace gr::spacetime
{

/*!
 * How the noise varies along a burst, from what is left when the signal is taken off: a steady
 * background, and the stretches in which a pulse or an interferer rises over it on any antenna.
 * The background must last for a quarter of the time; otherwise the disturbance is the background.
 */
class noise_profile
{
public:
    enum kind : std::uint8_t { quiet, raised, hit };

    struct stretch {
        int first;
        int count;
        kind level;
        antenna_covariance covariance;
    };

    //! `least_power` is, for each antenna, the least noise that is believed.
    void measure(const gr_complex* const* residuals, int antennas, int count,
                 const std::array<double, most_rx>& least_power);

    /*!
     * A disturbance's covariance is measured over some 50 values, or if it is `lasting` over 400.
     * That blurs pulses, but one wrong decision in the residuals cannot spoil a null.
     */
    void expect_lasting(bool lasting) { d_lasting = lasting; }

    //! They cover all `count` values, in order.
    const std::vector<stretch>& stretches() const { return d_stretches; }
    const antenna_covariance& background() const { return d_background; }
    //! True if the stretches hold no more than Gaussian noise gives by chance.
    bool is_steady() const;

private:
    void classify(const gr_complex* residual, int count, double least_power);
    void mark_windows(int reach, float threshold, kind level);
    antenna_covariance covariance_of(const gr_complex* const* residuals, int from, int to,
                                     kind level) const;

    bool d_lasting = false;
    std::vector<kind> d_levels;
    std::vector<float> d_powers;
    std::vector<float> d_block_powers;
    std::vector<stretch> d_stretches;
    antenna_covariance d_background;
};

//! A quick look: if false, noise_profile would find nothing `hit` on this antenna.
bool may_be_hit(const gr_complex* residual, int count, double least_power);

//! Noise whose antennas' coherence() is less than this gains under 0.15 dB from whitening.
constexpr double least_useful_coherence = 0.06;

/*!
 * Needs no knowledge of the signal: zeroes the values about which the power is several times the
 * stream's median. Returns how many.
 */
int blank_pulses(gr_complex* values, int count);

} // namespace gr::spacetime
