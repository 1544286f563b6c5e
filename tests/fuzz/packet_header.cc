// libFuzzer's target for what a receiver reads of a packet: its header's code, fields and body.
#include "packet/packet_bytes.h"
#include "waveforms/header_bits.h"

#include <boost/crc.hpp>

#include <cstdlib>
#include <cstring>

namespace
{

using namespace gr::spacetime;

void require(bool holds)
{
    if (!holds) {
        std::abort();
    }
}

void read_packet(const header_bytes& bytes, const std::vector<std::uint8_t>& body)
{
    const auto [status, header, unknown] = parse_header(bytes);
    if (status != header_status::sound) {
        return;
    }
    require(header.length >= 1 && header.length <= packet_format::most_bytes);
    require(pack_header(header) == bytes);

    std::vector<std::uint8_t> packet;
    open_body(header, body, packet);
    if (packet.empty()) {
        return;
    }
    std::vector<std::uint8_t> sealed(body.size());
    std::vector<std::uint8_t> opened;
    seal_body(header, packet.data(), sealed);
    require(open_body(header, sealed, opened) && opened == packet);
    sealed[body[0] % (header.length + crc_bytes)] ^= 1 << (body[1] % 8);
    require(!open_body(header, sealed, opened));
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    header_bytes bytes{};
    if (size < bytes.size()) {
        return 0;
    }
    std::memcpy(bytes.data(), data, bytes.size());
    const std::vector<std::uint8_t> body(data + bytes.size(), data + size);
    read_packet(bytes, body);

    // Mutation seldom finds a right CRC, so the fields are also tried with one.
    const auto crc = boost::crc<16, 0x1021, 0xFFFF, 0, false, false>(data, bytes.size() - 2);
    bytes[6] = crc >> 8;
    bytes[7] = crc & 0xFF;
    read_packet(bytes, body);

    // Any floats at all, NaN and infinity among them.
    if (soft_header soft; size >= sizeof soft) {
        std::memcpy(soft.data(), data, sizeof soft);
        read_packet(decode_header(soft), body);
    }
    return 0;
}
