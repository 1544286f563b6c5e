#pragma once

#include "virtual_usrp/air/host_time.h"
#include <gnuradio/spacetime/impaired_radio.h>
#include <gnuradio/spacetime/mimo_channel.h>

#include <filesystem>
#include <map>
#include <string>

namespace gr::spacetime::virtual_usrp
{

constexpr int antennas = 2;

//! What the device arguments say. docs/virtual-usrp.md lists them.
struct settings {
    //! Throws std::invalid_argument for an unknown key or a wrong value.
    explicit settings(const std::map<std::string, std::string>& arguments);

    std::filesystem::path air;

    // These act in the radio that receives.
    channel_settings channel;
    double doppler_hz = 0;
    std::string profile; //!< of the echoes; empty for flat fading
    double delay_spread = 100e-9;
    impairment_settings impairments;

    double master_clock_rate = 0; //!< 0 to follow the sample rate
    double send_buffer = 1 << 18; //!< samples per channel
    double receive_buffer = 1 << 18;
    bool has_pps = true;
    double open_time = 0;        //!< seconds
    double unplug_after = never; //!< seconds from when it is open
};

} // namespace gr::spacetime::virtual_usrp
