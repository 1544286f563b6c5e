#pragma once

#include "fec/outer_code.h"
#include "waveforms/waveform.h"
#include <gnuradio/spacetime/modem_format.h>

namespace gr::spacetime
{

std::unique_ptr<waveform> waveform_of(const packet_format& format);
std::unique_ptr<waveform> waveform_of(const ofdm_format& format);

inline std::unique_ptr<waveform> waveform_of(const modem_format& format)
{
    return format.visit([](const auto& either) { return waveform_of(either); });
}

//! The size of the body that carries a packet of this length, which is checked.
int body_bytes_of(const waveform& carrier, fec::scheme code, int packet_bytes);

} // namespace gr::spacetime
