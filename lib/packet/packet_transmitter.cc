#include <gnuradio/spacetime/packet_transmitter.h>

#include "packet/body_coder.h"
#include "packet/format_waveform.h"

namespace gr::spacetime
{

struct packet_transmitter::state {
    state(modem_format given, double peak)
        : format(std::move(given)), carrier(waveform_of(format)),
          modulator(carrier->make_modulator(peak)),
          fingerprint(format_fingerprint(carrier->agreed_fields())),
          code(fec::find_scheme(format.fec()))
    {
    }

    modem_format format;
    std::unique_ptr<waveform> carrier;
    std::unique_ptr<burst_modulator> modulator;
    int fingerprint;
    fec::scheme code;
    body_coder coder;
    std::vector<std::uint8_t> body;
};

packet_transmitter::packet_transmitter(const modem_format& format, double peak)
    : d_state(std::make_unique<state>(format, peak))
{
}

packet_transmitter::~packet_transmitter() = default;

const packet_format& packet_transmitter::format() const
{
    if (d_state->format.single_carrier() == nullptr) {
        throw std::logic_error("this transmitter has an ofdm_format, and no packet_format");
    }
    return *d_state->format.single_carrier();
}

int packet_transmitter::n_tx() const { return d_state->format.n_tx(); }

int packet_transmitter::burst_samples(int bytes) const
{
    return d_state->carrier->burst_samples(body_bytes_of(*d_state->carrier, d_state->code, bytes));
}

void packet_transmitter::modulate(const std::uint8_t* packet, int bytes, std::uint16_t sequence,
                                  gr_complex* const* antennas)
{
    d_state->body.resize(body_bytes_of(*d_state->carrier, d_state->code, bytes));
    const packet_header header{bytes, sequence, d_state->fingerprint, d_state->code};
    d_state->coder.encode(header, packet, d_state->body);
    d_state->modulator->modulate(pack_header(header), d_state->body, antennas);
}

} // namespace gr::spacetime
