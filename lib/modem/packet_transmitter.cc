#include <gnuradio/spacetime/packet_transmitter.h>

#include "modem/burst_builder.h"
#include "modem/pulse.h"

namespace gr::spacetime
{

struct packet_transmitter::state {
    packet_format format;
    modem::burst_builder builder;
    modem::pulse_shaper shaper;
    std::vector<std::uint8_t> body = {};
};

packet_transmitter::packet_transmitter(const packet_format& format, double peak)
    : d_state(new state{format, modem::burst_builder(format),
                        modem::pulse_shaper(format, std::sqrt(format.mean_power(peak)))})
{
}

packet_transmitter::~packet_transmitter() = default;

const packet_format& packet_transmitter::format() const { return d_state->format; }

void packet_transmitter::modulate(const std::uint8_t* packet, int bytes, std::uint16_t sequence,
                                  gr_complex* const* antennas)
{
    const int periods = format().burst_samples(bytes) / format().samples_per_symbol();
    const modem::packet_header header{packet_format::version, bytes, sequence,
                                      modem::format_fingerprint(format())};
    d_state->body.resize(format().frames(bytes) * format().frame().payload_bytes());
    modem::seal_body(header, packet, d_state->body);
    for (const auto& symbols : d_state->builder.build(header, d_state->body)) {
        d_state->shaper.shape(symbols, periods, *antennas++);
    }
}

} // namespace gr::spacetime
