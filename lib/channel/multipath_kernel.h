#pragma once

#include "channel/channel_kernels.h"

namespace gr::spacetime
{

//! Impulse responses that change linearly: sample i meets taps + (elapsed + i) * slopes.
struct moving_filter {
    int n_tx;
    int n_rx;
    const int* delays;
    int count;
    const std::complex<float>* taps;   //!< [count][n_tx][n_rx]
    const std::complex<float>* slopes; //!< likewise, or null
    int elapsed;
};

//! out = sent * filter + noise_amplitude * noise. `sent` reaches back to the longest delay.
using multipath_kernel = void (*)(const moving_filter& filter, const planes& sent,
                                  const planes& noise, float noise_amplitude, const planes& out,
                                  int samples);

//! The kernel may touch this many columns past those it is asked for.
constexpr int multipath_overrun = 4 * channel_lanes;

multipath_kernel multipath_kernel_for(const std::string& kernel);

} // namespace gr::spacetime
