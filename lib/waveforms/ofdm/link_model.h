#pragma once

#include "waveforms/front_end/spatial_whitener.h"
#include "waveforms/ofdm/body_detector.h"
#include "waveforms/ofdm/channel_smoother.h"

namespace gr::spacetime::ofdm
{

/*!
 * What the receiver believes of one burst: received = gain * sent * channel + noise.
 *
 * The channel is smooth in frequency and time. The gain, one per symbol and antenna, takes what is
 * not: phase noise, a step of the AGC, an antenna that dies. The noise may differ from symbol to
 * symbol, from tone to tone and by direction. All are first taken from the training alone, and then
 * from the data too, by expectation-maximisation.
 */
class link_model
{
public:
    link_model(const tone_plan& plan, int n_rx);

    //! The burst's cells, to be filled before learn_from_training(), which rescales them.
    grid& received() { return d_received; }
    void learn_from_training(const burst_layout& layout);

    //! Takes off the cells whatever multiple of `fault`, by antenna, the expected ones leave over.
    void remove(const expected_cells& cells, const grid& fault);
    //! Returns whether any gain differs from 1. `cells` may be only the known ones.
    bool learn_gains(const expected_cells& cells);
    void learn_from_data(const expected_cells& cells);

    whitened_cells whitened();
    const channel_fit& fit() const { return d_fit; }
    //! The signal's and the noise's power in a cell, as it was before being rescaled.
    std::pair<double, double> powers(int rx) const;

private:
    //! Symbols that share a noise covariance: a block of the code, or one of training.
    struct stretch {
        int first;
        int count;
        antenna_covariance noise;
        spatial_whitener whitener;
    };

    gr_complex& gain(int symbol, int rx) { return d_gains[symbol * d_n_rx + rx]; }
    void predict(const expected_cells& cells);
    void subtract_prediction();
    void learn_noise();
    void weigh_tones();
    void learn_channel(const expected_cells& cells);
    void whiten(const stretch& part);

    const tone_plan& d_plan;
    const row_kernels& d_kernels = select_row_kernels();
    int d_n_rx;
    int d_width;
    const burst_layout* d_layout = nullptr;
    channel_smoother d_smoother;
    channel_looks d_looks;
    channel_fit d_fit;
    each_rx<double> d_scales{};

    grid d_received;
    channel_grid d_channel;
    std::vector<gr_complex> d_gains;  // [symbol][rx]; empty while all are 1
    std::vector<stretch> d_stretches; // empty while the noise is the training's
    grid d_tone_weights;              // amplitudes

    grid d_predicted;            // without the gains
    std::vector<float> d_doubts; // [symbol][rx]: the variance of a row's prediction, summed
    grid d_residual;
    grid d_work;
    grid d_white_received;
    channel_grid d_white_channel;
};

} // namespace gr::spacetime::ofdm
