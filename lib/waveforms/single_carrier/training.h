#pragma once

#include "waveforms/single_carrier/header_code.h"
#include "waveforms/single_carrier/symbol_sampler.h"

namespace gr::spacetime::single_carrier
{

struct link_responses {
    link_gains gains;
    //! On each of pulse_derivatives: what skew between transmitters, or an echo, leaves behind.
    link_gains leaks[pulse_derivatives::orders];
};

//! What the preamble and header tell about a burst. Gains and powers are at the input's scale.
struct burst_estimate {
    burst_sync sync; //!< its gains bring every antenna's noise to power 1
    link_responses links{};
    per_rx<double> signal{};
    per_rx<double> noise{};
    double snr = 0;          //!< summed over the antennas
    double interference = 0; //!< that the leaks cause, over the noise; the antennas' mean
};

//! Reads a burst's header, then uses it and the preamble as one long known sequence.
class training
{
public:
    //! The last few symbols are left out of the fit: the unknown payload reaches into them.
    static constexpr int fitted_symbols = training_symbols - pulse_derivatives::reach;
    static constexpr double middle = (fitted_symbols - 1) / 2.0;

    training(const burst_format& format, int n_rx);

    header_bytes read_header(symbol_sampler& sampler, const burst_sync& coarse,
                             const header_reader& reader);
    //! After read_header has given a sound header.
    burst_estimate estimate(const header_bytes& header);

private:
    link_gains gains_over(int first_segment, int segments) const;
    per_rx<float> noise_weights(const link_gains& gains) const;
    void refine_carrier(int symbols, const link_gains& gains, const per_rx<float>& weights);
    void fit(burst_estimate& estimate);

    const sample_kernels& d_kernels;
    int d_n_tx;
    int d_n_rx;
    symbol_streams d_marker;
    pulse_derivatives d_derivatives;
    burst_sync d_sync;
    link_gains d_gains{};
    per_rx<float> d_weights{};
    symbol_streams d_received;
    symbol_streams d_sent;
    symbol_streams d_leaks; // [order][tx]
    std::vector<gr_complex> d_tone;
};

} // namespace gr::spacetime::single_carrier
