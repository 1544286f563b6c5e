// The waveform of docs/air-format.md: root-raised-cosine pulses, for flat fading.
#pragma once

#include "waveforms/single_carrier/burst_format.h"
#include "waveforms/waveform.h"

namespace gr::spacetime::single_carrier
{

std::unique_ptr<waveform> make_waveform(const burst_format& format);

//! Of a sample, summed over the antennas, when none may exceed `peak`.
double mean_power(const burst_format& format, double peak);

} // namespace gr::spacetime::single_carrier
