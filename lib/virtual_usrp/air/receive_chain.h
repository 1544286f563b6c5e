#pragma once

#include "virtual_usrp/air/air.h"

#include <functional>

namespace gr::spacetime::virtual_usrp
{

//! From the air to a radio's converters at one sample rate: channel, noise, gain and impairments.
class receive_chain
{
public:
    //! Throws std::invalid_argument for a setting that the channel or the impairments refuse.
    receive_chain(const settings& wanted, double rate);

    //! The result lasts until the next call. A clock offset changes its length.
    const std::vector<std::vector<gr_complex>>& receive(const sample_window& window,
                                                        const tuning& tuned);

    //! From `count` samples of each transmit antenna to as many of each receive antenna.
    using channel = std::function<void(const gr_complex* const*, gr_complex* const*, int count)>;

private:
    air_reader d_air;
    //! Two copies, as antennas that are tuned apart hear different signals through it.
    std::array<channel, antennas> d_channel;
    impairment_settings d_impairments; // at the reference gain
    impaired_radio d_radio;
    antenna_samples d_sent;
    antenna_samples d_received;
    std::vector<gr_complex> d_unused;
};

} // namespace gr::spacetime::virtual_usrp
