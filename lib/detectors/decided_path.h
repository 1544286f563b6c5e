// What follows from a decided path: the symbols sent, a channel fit, soft symbols, noise power.
#pragma once

#include <gnuradio/spacetime/frame_format.h>

namespace gr::spacetime
{

//! Least squares for `channel` [n_tx][n_rx] from `sent` [symbol][n_tx], `samples` [symbol][n_rx].
void fit_channel(const gr_complex* sent, const gr_complex* samples, int symbols, int n_tx, int n_rx,
                 gr_complex* channel);

//! Arrays are laid out as frame_detector describes them.
struct decided_path {
    const frame_format& frame;
    int n_rx;
    const gr_complex* samples;
    const int* inputs;
    double tvst_phase;
    double omega0;

    void write_sent(gr_complex* sent) const;

    //! Each symbol combined over all its antennas and periods, with the other symbols cancelled.
    void write_soft_symbols(const gr_complex* sent, const gr_complex* track,
                            gr_complex* soft) const;

    //! Mean residual power, corrected for `fitted` gains per receive antenna.
    double noise_power(const gr_complex* sent, const gr_complex* track, double fitted) const;

    //! Of the whole frame, with the symbols' gains `stride` apart in `track`.
    double residual_energy(const gr_complex* sent, const gr_complex* track, int stride) const;
};

} // namespace gr::spacetime
