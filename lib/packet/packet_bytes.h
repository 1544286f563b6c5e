// A packet as bytes: its header, its CRC and the whitening. Pure functions, safe on any input.
#pragma once

#include "fec/outer_code.h"
#include "waveforms/waveform.h"
#include <gnuradio/spacetime/packet_format.h>

namespace gr::spacetime
{

constexpr int crc_bytes = 4;

struct packet_header {
    int length = 0;
    int sequence = 0;
    int fingerprint = 0;
    fec::scheme fec = fec::scheme::none; //!< none makes it version 1, and any other version 2
};

enum class header_status { sound, damaged, other_version, other_fec };

struct parsed_header {
    header_status status;
    packet_header header; //!< if sound
    int unknown = 0;      //!< the number of the other version or outer code
};

header_bytes pack_header(const packet_header& header);
//! A sound header has a length from 1 to packet_format::most_bytes.
parsed_header parse_header(const header_bytes& bytes);

//! A byte that tells most frame formats apart, so that a mismatch can be named.
int format_fingerprint(const std::vector<int>& agreed_fields);

//! Fills `body`, at least as long as the packet and its CRC, with them and zeros, whitened.
void seal_body(const packet_header& header, const std::uint8_t* packet,
               std::vector<std::uint8_t>& body);
//! Takes the packet out of such a body. True if the CRC holds.
bool open_body(const packet_header& header, const std::vector<std::uint8_t>& body,
               std::vector<std::uint8_t>& packet);

} // namespace gr::spacetime
