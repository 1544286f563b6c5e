#include "packet/body_coder.h"

#include <bitset>

namespace gr::spacetime
{

int differing_bits(const std::uint8_t* first, const std::uint8_t* second, std::size_t bytes)
{
    std::size_t count = 0;
    for (std::size_t done = 0; done < bytes; done += 8) {
        std::uint64_t difference = 0;
        for (std::size_t i = done; i < std::min(done + 8, bytes); ++i) {
            difference = difference << 8 | (first[i] ^ second[i]);
        }
        count += std::bitset<64>(difference).count();
    }
    return static_cast<int>(count);
}

fec::outer_code& body_coder::code_for(const packet_header& header)
{
    d_message.resize(header.length + crc_bytes);
    return d_codes.try_emplace(header.fec, header.fec).first->second;
}

// The whitening comes first, so the waveform and the outer decoder speak of the same bits.
void body_coder::encode(const packet_header& header, const std::uint8_t* packet,
                        std::vector<std::uint8_t>& body)
{
    if (header.fec == fec::scheme::none) {
        seal_body(header, packet, body);
        return;
    }
    fec::outer_code& code = code_for(header);
    seal_body(header, packet, d_message);
    code.encode(d_message.data(), d_message.size(), body.data(), body.size());
}

bool body_coder::decode(const packet_header& header, body_estimate& body, received_packet& packet)
{
    packet.body = body.bytes;
    packet.corrected_bits = 0;
    if (header.fec == fec::scheme::none) {
        return packet.crc_ok = open_body(header, body.bytes, packet.payload);
    }
    if (body.llrs.size() != 8 * body.bytes.size()) {
        throw std::logic_error("a waveform must give soft bits when they are requested");
    }
    fec::outer_code& code = code_for(header);
    code.decode(body.llrs.data(), body.bytes.size(), d_message.data(), d_message.size());
    packet.crc_ok = open_body(header, d_message, packet.payload);
    body.decided.resize(body.bytes.size());
    code.decided_bits(body.decided.data());
    if (packet.crc_ok) {
        packet.corrected_bits =
            differing_bits(body.bytes.data(), body.decided.data(), body.bytes.size());
    } else {
        body.decided_llrs.resize(body.llrs.size());
        code.decided_llrs(body.decided_llrs.data());
    }
    return packet.crc_ok;
}

} // namespace gr::spacetime
