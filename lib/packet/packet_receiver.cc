// Admits the bursts that a waveform finds, checks what it decodes, and counts the outcomes.
#include <gnuradio/spacetime/packet_receiver.h>

#include "measurement/loss_counter.h"
#include "packet/body_coder.h"
#include "packet/format_waveform.h"
#include "support/arguments.h"

namespace gr::spacetime
{

static_assert(packet_receiver::most_antennas == most_rx);

class packet_receiver::stages : public header_reader
{
public:
    stages(std::unique_ptr<waveform> carrier, int antennas, const std::string& decoder,
           const detector_options& options)
        : n_rx(antennas), finder(carrier->make_finder(n_rx)),
          d_decoder(carrier->make_decoder(n_rx, decoder, options)),
          d_fingerprint(format_fingerprint(carrier->agreed_fields())), d_carrier(std::move(carrier))
    {
    }

    int n_rx;
    std::unique_ptr<burst_finder> finder;
    bool soft_symbols_wanted = false;
    packet_counts counts;
    std::string format_problem;

    void advance(bool ended, const handler& deliver)
    {
        while (const auto found = finder->next(*this, ended)) {
            decode(*found);
            if (d_packet.crc_ok) {
                finder->skip_last();
            }
            ++(d_packet.crc_ok ? counts.received : counts.crc_failed);
            deliver(d_packet);
        }
    }

    bool intact(const header_bytes& header) const override
    {
        return parse_header(header).status != header_status::damaged;
    }

    int admit(const header_bytes& bytes) override
    {
        ++counts.detected;
        const auto [status, header, unknown] = parse_header(bytes);
        if (status == header_status::damaged) {
            ++counts.header_failed;
            return 0;
        }
        if (status == header_status::other_version) {
            format_problem = "a burst is in version " + std::to_string(unknown) +
                             " of the air format, and this release reads versions 1 to " +
                             std::to_string(packet_format::version);
        } else if (status == header_status::other_fec) {
            format_problem = "a burst has error-correcting code number " + std::to_string(unknown) +
                             ", which this release does not know";
        } else if (header.fingerprint != d_fingerprint) {
            format_problem =
                "a burst has another frame format than this receiver's " + d_carrier->agreement();
        } else {
            counts.lost += d_losses.add(header.sequence);
            return body_bytes_of(*d_carrier, header.fec, header.length);
        }
        ++counts.wrong_format;
        return 0;
    }

private:
    void decode(const burst& found)
    {
        const packet_header header = parse_header(found.header).header;
        body_request request;
        request.soft_symbols = soft_symbols_wanted;
        request.llrs = header.fec != fec::scheme::none;
        burst_measurements measured = found.measured;
        request.check = [&](body_estimate& body) {
            measured = body.measured.value_or(found.measured);
            d_packet.soft_symbols = body.soft_symbols;
            return d_coder.decode(header, body, d_packet);
        };
        d_decoder->decode(found, request);
        d_packet.header = found.header;
        d_packet.fec = fec::name_of(header.fec);
        d_packet.sequence = header.sequence;
        d_packet.snr_db = measured.snr_db;
        d_packet.interference_db = measured.interference_db;
        d_packet.frequency_offset = measured.frequency_offset;
        d_packet.clock_offset_ppm = measured.clock_offset_ppm;
        d_packet.position = measured.position;
        d_packet.channel = measured.channel;
    }

    std::unique_ptr<burst_decoder> d_decoder;
    int d_fingerprint;
    std::unique_ptr<waveform> d_carrier;
    loss_counter d_losses;
    body_coder d_coder;
    received_packet d_packet;
};

packet_receiver::packet_receiver(const modem_format& format, int n_rx, const std::string& decoder,
                                 const detector_options& options)
    : d_stages(std::make_unique<stages>(waveform_of(format),
                                        in_range("n_rx", n_rx, 1, most_antennas), decoder, options))
{
}

packet_receiver::~packet_receiver() = default;

void packet_receiver::push(const gr_complex* const* antennas, std::size_t samples,
                           const handler& deliver)
{
    // In slices, so that the history stays small enough for the cache.
    constexpr std::size_t slice = 8192;
    for (std::size_t done = 0; done < samples; done += slice) {
        d_stages->finder->push(antennas, done, static_cast<int>(std::min(slice, samples - done)));
        d_stages->advance(false, deliver);
    }
}

void packet_receiver::flush(const handler& deliver) { d_stages->advance(true, deliver); }
void packet_receiver::set_soft_symbols(bool wanted) { d_stages->soft_symbols_wanted = wanted; }
int packet_receiver::n_rx() const { return d_stages->n_rx; }
const packet_counts& packet_receiver::counts() const { return d_stages->counts; }
const std::string& packet_receiver::format_problem() const { return d_stages->format_problem; }

} // namespace gr::spacetime
