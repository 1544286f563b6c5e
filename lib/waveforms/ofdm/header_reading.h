#pragma once

#include "waveforms/ofdm/channel_smoother.h"
#include "waveforms/ofdm/demodulator.h"

namespace gr::spacetime::ofdm
{

//! Reads the header by the training block that follows it, whose periods stand in for antennas.
class header_reading
{
public:
    header_reading(const tone_plan& plan, int n_rx);

    //! `samples` have noise of power 1. Moves `timing.lead` to where the echoes fit the prefix
    //! best.
    header_bytes read(const sample_streams& samples, burst_timing& timing,
                      const header_reader& reader);

private:
    void take_training(const sample_streams& samples, const burst_timing& timing);
    header_bytes decode();
    int best_lead();

    const tone_plan& d_plan;
    const row_kernels& d_kernels = select_row_kernels();
    int d_n_rx;
    demodulator d_demodulator;
    channel_smoother d_smoother;
    fft::fft_complex_rev d_to_delays;
    std::vector<float> d_taper;
    grid d_received;
    channel_looks d_looks;
    channel_grid d_channel;
    channel_fit d_fit;
};

} // namespace gr::spacetime::ofdm
