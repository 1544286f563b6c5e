// A packet as bytes: its header, its CRC and the whitening. Pure functions, safe on any input.
#pragma once

#include "waveforms/waveform.h"
#include <gnuradio/spacetime/packet_format.h>

namespace gr::spacetime
{

constexpr int crc_bytes = 4;

struct packet_header {
    int version = packet_format::version;
    int length = 0;
    int sequence = 0;
    int fingerprint = 0;
};

enum class header_status { sound, damaged, other_version };

struct parsed_header {
    header_status status;
    packet_header header; //!< of another version, only `version` means anything
};

header_bytes pack_header(const packet_header& header);
//! A sound header has a length from 1 to packet_format::most_bytes.
parsed_header parse_header(const header_bytes& bytes);

//! A byte that tells most frame formats apart, so that a mismatch can be named.
int format_fingerprint(const std::vector<int>& agreed_fields);

//! Fills `body`, which has the size of the packet's frames: packet, CRC and zeros, whitened.
void seal_body(const packet_header& header, const std::uint8_t* packet,
               std::vector<std::uint8_t>& body);
//! Takes the packet out of such a body. True if the CRC holds.
bool open_body(const packet_header& header, const std::vector<std::uint8_t>& body,
               std::vector<std::uint8_t>& packet);

} // namespace gr::spacetime
