// Space-time OFDM: every tone carries a frame of the code along time.
#pragma once

#include "waveforms/ofdm/tone_plan.h"
#include "waveforms/waveform.h"

namespace gr::spacetime::ofdm
{

std::unique_ptr<waveform> make_waveform(const burst_format& format);

//! An antenna's peak over its mean power. Clipping there leaves an error of -47 dB.
constexpr double back_off_db = 9;
//! Summed over the antennas, when no sample may exceed `peak`.
double mean_power(int n_tx, double peak);

} // namespace gr::spacetime::ofdm
