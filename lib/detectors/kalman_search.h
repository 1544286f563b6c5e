// The decision-directed loop of Lam's equations (6) and (7), in its two kinds of arithmetic.
#pragma once

#include "kernels/kalman_kernels.h"
#include <gnuradio/spacetime/frame_format.h>

namespace gr::spacetime
{

//! What the filter takes the channel to be. Each link has power 1.
struct assumed_channel {
    //! Single precision holds 50 dB of SNR, and no decision gains from being told of more.
    static constexpr double least_noise_power = 1e-5;

    double doppler;
    double noise_power;

    kalman_model in_single_precision() const;
};

class kalman_search
{
public:
    //! `kernel` is one of available_kernels().
    static std::unique_ptr<kalman_search> make(const frame_format& frame,
                                               const std::string& kernel);

    virtual ~kalman_search() = default;

    //! Writes an input for each of the task's steps.
    virtual kalman_outcome decide(const kalman_task& task, const assumed_channel& channel,
                                  int* inputs) = 0;
};

} // namespace gr::spacetime
