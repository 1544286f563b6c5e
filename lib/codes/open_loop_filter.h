#pragma once

#include "codes/block_codes.h"
#include "codes/channel_filter.h"

#include <algorithm>
#include <cmath>

namespace gr::spacetime
{

/*!
 * Follows the receiver's covariance without its samples. Every block is taken to teach the filter
 * as much as a pilot of the same power, since the data may not sway a self-matching code's scale.
 */
class open_loop_filter
{
public:
    open_loop_filter(double doppler, double snr_db, int n_tx)
        : d_filter(ar2_model(doppler), std::pow(10, -snr_db / 10), n_tx, 0),
          d_pilot(orthogonal_pilot(n_tx)), d_n_tx(n_tx)
    {
    }

    //! sigma^2 over the next `periods`.
    double mse(int periods) const { return d_filter.prediction_mse(periods); }

    //! For the next self-matching block. In steps of a quarter of a decibel, so that a frame needs
    //! few sections, down to -30 dB.
    double rounded_mse() const
    {
        const double exact = std::clamp(mse(2 * d_n_tx), 1e-3, 1.0);
        return std::pow(10, std::round(40 * std::log10(exact)) / 40);
    }

    void send_square_block(double power)
    {
        gr_complex sent[limits::transmit_antennas];
        for (int period = 0; period < d_n_tx; ++period) {
            for (int tx = 0; tx < d_n_tx; ++tx) {
                sent[tx] = static_cast<float>(std::sqrt(power)) * d_pilot[period * d_n_tx + tx];
            }
            d_filter.observe(sent, nullptr);
        }
    }

    void send_self_matching_block(double design_mse)
    {
        send_square_block(2 * design_mse / (1 + design_mse));
        send_square_block(2 / (1 + design_mse));
    }

private:
    channel_filter d_filter;
    std::vector<gr_complex> d_pilot;
    int d_n_tx;
};

} // namespace gr::spacetime
