#pragma once

#include "channel/channel_kernels.h"
#include <gnuradio/spacetime/mimo_channel.h>

#include <cmath>

namespace gr::spacetime
{

enum random_stream { noise_stream, draw_stream, doppler_stream };

//! Independent Gaussian matrices, each with exponential correlation along both antenna arrays.
class gaussian_matrices
{
public:
    gaussian_matrices(const channel_settings& settings, random_stream stream,
                      const channel_kernels& kernels)
        : d_random(settings.seed, stream), d_kernels(kernels), d_n_rx(settings.n_rx),
          d_tx_correlation(static_cast<float>(settings.tx_correlation)),
          d_rx_correlation(static_cast<float>(settings.rx_correlation))
    {
    }

    //! One matrix per column; `count` is a multiple of channel_lanes.
    void draw(const planes& out, int count)
    {
        d_kernels.gaussian(d_random, out, count);
        for (int plane = 0; d_rx_correlation != 0 && plane < out.count; ++plane) {
            if (plane / 2 % d_n_rx > 0) {
                blend(out[plane - 2], d_rx_correlation, out[plane], count);
            }
        }
        for (int plane = 2 * d_n_rx; d_tx_correlation != 0 && plane < out.count; ++plane) {
            blend(out[plane - 2 * d_n_rx], d_tx_correlation, out[plane], count);
        }
    }

private:
    static void blend(const float* neighbour, float correlation, float* own, int count)
    {
        const float own_share = std::sqrt(1 - correlation * correlation);
        for (int i = 0; i < count; ++i) {
            own[i] = correlation * neighbour[i] + own_share * own[i];
        }
    }

    random_lanes d_random;
    const channel_kernels& d_kernels;
    int d_n_rx;
    float d_tx_correlation;
    float d_rx_correlation;
};

} // namespace gr::spacetime
