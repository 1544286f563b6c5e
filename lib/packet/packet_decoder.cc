#include "packet/packet_decoder.h"

namespace gr::spacetime
{

void packet_decoder::decode(const burst& found, bool soft_symbols, received_packet& packet)
{
    const packet_header header = parse_header(found.header).header;
    body_request request;
    request.soft_symbols = soft_symbols;
    request.llrs = header.fec != fec::scheme::none;
    burst_measurements measured = found.measured;
    request.check = [&](body_estimate& body) {
        measured = body.measured.value_or(found.measured);
        packet.soft_symbols = body.soft_symbols;
        return d_coder.decode(header, body, packet);
    };
    d_decoder->decode(found, request);
    packet.header = found.header;
    packet.fec = fec::name_of(header.fec);
    packet.sequence = header.sequence;
    packet.snr_db = measured.snr_db;
    packet.interference_db = measured.interference_db;
    packet.frequency_offset = measured.frequency_offset;
    packet.clock_offset_ppm = measured.clock_offset_ppm;
    packet.position = measured.position;
    packet.channel = measured.channel;
}

} // namespace gr::spacetime
