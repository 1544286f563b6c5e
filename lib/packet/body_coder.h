#pragma once

#include "packet/packet_bytes.h"
#include <gnuradio/spacetime/packet_receiver.h>

namespace gr::spacetime
{

int differing_bits(const std::uint8_t* first, const std::uint8_t* second, std::size_t bytes);

//! A packet to a burst's body and back, in whichever outer code its header names.
class body_coder
{
public:
    //! Fills `body`, which has the size that body_bytes_of() gave.
    void encode(const packet_header& header, const std::uint8_t* packet,
                std::vector<std::uint8_t>& body);
    //! Sets the packet's payload, crc_ok, body and corrected_bits, and returns crc_ok. With an
    //! outer code it reads `body.llrs`, and on failure writes `body.decided` and
    //! `body.decided_llrs`.
    bool decode(const packet_header& header, body_estimate& body, received_packet& packet);

private:
    fec::outer_code& code_for(const packet_header& header);

    std::map<fec::scheme, fec::outer_code> d_codes;
    std::vector<std::uint8_t> d_message;
};

} // namespace gr::spacetime
