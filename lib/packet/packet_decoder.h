#pragma once

#include "packet/body_coder.h"

namespace gr::spacetime
{

//! A found burst to its packet. It carries nothing to the next, so each thread may have its own.
class packet_decoder
{
public:
    explicit packet_decoder(std::unique_ptr<burst_decoder> decoder) : d_decoder(std::move(decoder))
    {
    }

    void decode(const burst& found, bool soft_symbols, received_packet& packet);

private:
    std::unique_ptr<burst_decoder> d_decoder;
    body_coder d_coder;
};

} // namespace gr::spacetime
