#pragma once

#include "waveforms/single_carrier/burst_layout.h"

namespace gr::spacetime::single_carrier
{

//! Lays out a burst's symbols: to send them, or to know what a decoded packet looked like.
class burst_builder
{
public:
    explicit burst_builder(const burst_format& format);

    //! [tx][symbol], until the next call. `body` fills whole frames.
    const symbol_streams& build(const header_bytes& header, const std::vector<std::uint8_t>& body);

private:
    void encode_frames(const burst_layout& layout, const std::vector<std::uint8_t>& body);

    burst_format d_format;
    symbol_streams d_marker;
    symbol_streams d_frames;
    symbol_streams d_burst;
};

} // namespace gr::spacetime::single_carrier
