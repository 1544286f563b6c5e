#pragma once

#include "waveforms/ofdm/grid.h"
#include "waveforms/ofdm/tone_plan.h"

namespace gr::spacetime::ofdm
{

//! Noisy looks at the channel, each a row for every link.
struct channel_looks {
    grid rows;
    std::vector<double> times;    //!< in symbols, rising
    std::vector<double> energies; //!< sent per antenna: a look's noise is a cell's over this
};

struct channel_fit {
    each_rx<double> noise{}; //!< in a cell
    double doppler = 0;      //!< the largest shift, in cycles per symbol
    double error = 0;        //!< of a gain, over a cell's noise
};

/*!
 * Wiener filters across tones and along time, for a delay profile, Doppler and noise that it
 * measures in the looks themselves.
 *
 * Across tones it works in a basis ordered by distance from the mean delay. The last vectors hold
 * noise alone, and each of the others is kept as far as it stands out from that. So a short channel
 * is averaged over many tones, while a long one or a high SNR meets no error floor.
 */
class channel_smoother
{
public:
    channel_smoother(const tone_plan& plan, int n_rx);

    //! Writes the channel of the first `symbols` symbols.
    channel_fit smooth(const channel_looks& looks, int symbols, channel_grid& channel);

private:
    using spectrum = std::array<double, group_tones>;

    void measure_noise(const channel_looks& looks, channel_fit& fit);
    spectrum profile_of(const grid& coefficients, const channel_fit& fit) const;
    double choose_doppler(const channel_looks& looks, const channel_fit& fit);
    //! Scales each basis vector by Wiener's gain, and goes back to tones. Returns the gains' sum.
    double shrink(const spectrum& profile, double noise, double noise_left, grid& coefficients,
                  grid& tones);
    void interpolate(const channel_looks& looks, double doppler, int symbols,
                     channel_grid& channel) const;
    double mean_noise() const;

    const tone_plan& d_plan;
    const row_kernels& d_kernels = select_row_kernels();
    int d_n_rx;
    int d_links;
    const grid& d_basis;
    grid d_coefficients;
    grid d_work;
    std::vector<float> d_powers;   // [look][rx][basis vector]
    std::vector<double> d_weights; // each look's energy, less for one that was disturbed
    int d_significant = 0;         // leading basis vectors that show in a single look
    double d_signal = 0;           // their mean power, over a cell's noise
};

} // namespace gr::spacetime::ofdm
