#pragma once

#include "modem/burst_layout.h"
#include "modem/packet_bytes.h"

namespace gr::spacetime::modem
{

//! Lays out a burst's symbols: to send them, or to know what a decoded packet looked like.
class burst_builder
{
public:
    explicit burst_builder(const packet_format& format);

    //! [tx][symbol], until the next call. `body` is as seal_body leaves it.
    const symbol_streams& build(const packet_header& header, const std::vector<std::uint8_t>& body);

private:
    void encode_frames(const burst_layout& layout, const std::vector<std::uint8_t>& body);

    packet_format d_format;
    symbol_streams d_marker;
    symbol_streams d_frames;
    symbol_streams d_burst;
};

} // namespace gr::spacetime::modem
