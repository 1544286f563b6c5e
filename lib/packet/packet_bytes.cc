#include "packet/packet_bytes.h"

#include "waveforms/whitening.h"

#include <boost/crc.hpp>

namespace gr::spacetime
{
namespace
{

constexpr int header_fields = 6;
//! In version 2, the outer code's number stands above these.
constexpr int length_bits = 13;

void put_big_endian(std::uint32_t value, int bytes, std::uint8_t* to)
{
    for (int i = 0; i < bytes; ++i) {
        to[i] = static_cast<std::uint8_t>(value >> (8 * (bytes - 1 - i)));
    }
}

std::uint32_t get_big_endian(const std::uint8_t* from, int bytes)
{
    std::uint32_t value = 0;
    for (int i = 0; i < bytes; ++i) {
        value = (value << 8) | from[i];
    }
    return value;
}

std::uint32_t header_crc(const header_bytes& bytes)
{
    return boost::crc<16, 0x1021, 0xFFFF, 0, false, false>(bytes.data(), header_fields);
}

// It covers the header too, so a wrong header that slips past 16 bits still gives no packet.
std::uint32_t packet_crc(const packet_header& header, const std::uint8_t* packet)
{
    boost::crc_32_type crc;
    crc.process_bytes(pack_header(header).data(), header_fields);
    crc.process_bytes(packet, header.length);
    return crc.checksum();
}

// The start depends on the sequence number, so a repeated packet is a different waveform.
void whiten(int sequence, std::vector<std::uint8_t>& bytes)
{
    const std::uint8_t* const table = whitening_table().data();
    int index = (sequence + 1) * 4099 % whitening_period;
    for (auto& byte : bytes) {
        byte ^= table[index];
        index = index + 1 == whitening_period ? 0 : index + 1;
    }
}

} // namespace

header_bytes pack_header(const packet_header& header)
{
    header_bytes bytes{};
    put_big_endian(header.fec == fec::scheme::none ? 1 : 2, 1, &bytes[0]);
    put_big_endian(static_cast<int>(header.fec) << length_bits | header.length, 2, &bytes[1]);
    put_big_endian(header.sequence, 2, &bytes[3]);
    put_big_endian(header.fingerprint, 1, &bytes[5]);
    put_big_endian(header_crc(bytes), 2, &bytes[header_fields]);
    return bytes;
}

parsed_header parse_header(const header_bytes& bytes)
{
    if (get_big_endian(&bytes[header_fields], 2) != header_crc(bytes)) {
        return {header_status::damaged, {}};
    }
    const int version = bytes[0];
    if (version < 1 || version > packet_format::version) {
        return {header_status::other_version, {}, version};
    }
    packet_header header{static_cast<int>(get_big_endian(&bytes[1], 2)),
                         static_cast<int>(get_big_endian(&bytes[3], 2)), bytes[5]};
    if (version == 2) {
        const int code = header.length >> length_bits;
        if (code == 0 || code >= fec::scheme_count) {
            return {header_status::other_fec, {}, code};
        }
        header.fec = static_cast<fec::scheme>(code);
        header.length %= 1 << length_bits;
    }
    if (header.length < 1 || header.length > packet_format::most_bytes) {
        return {header_status::damaged, {}};
    }
    return {header_status::sound, header};
}

int format_fingerprint(const std::vector<int>& agreed_fields)
{
    boost::crc_32_type crc;
    for (const int field : agreed_fields) {
        std::uint8_t bytes[4];
        put_big_endian(field, 4, bytes);
        crc.process_bytes(bytes, 4);
    }
    return static_cast<int>(crc.checksum() & 0xFF);
}

void seal_body(const packet_header& header, const std::uint8_t* packet,
               std::vector<std::uint8_t>& body)
{
    std::fill(std::copy_n(packet, header.length, body.begin()), body.end(), 0);
    put_big_endian(packet_crc(header, packet), crc_bytes, &body[header.length]);
    whiten(header.sequence, body);
}

bool open_body(const packet_header& header, const std::vector<std::uint8_t>& body,
               std::vector<std::uint8_t>& packet)
{
    if (body.size() < static_cast<std::size_t>(header.length) + crc_bytes) {
        packet.clear();
        return false;
    }
    packet.assign(body.begin(), body.begin() + header.length + crc_bytes);
    whiten(header.sequence, packet);
    const std::uint32_t crc = get_big_endian(&packet[header.length], crc_bytes);
    packet.resize(header.length);
    return crc == packet_crc(header, packet.data());
}

} // namespace gr::spacetime
