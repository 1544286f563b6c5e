// Admits the bursts that a waveform finds, checks what it decodes, and counts the outcomes.
#include <gnuradio/spacetime/packet_receiver.h>

#include "measurement/loss_counter.h"
#include "packet/decoding_pool.h"
#include "packet/format_waveform.h"
#include "support/arguments.h"

namespace gr::spacetime
{

static_assert(packet_receiver::most_antennas == most_rx);

namespace
{

std::vector<packet_decoder> packet_decoders(const waveform& carrier, int n_rx,
                                            const std::string& decoder,
                                            const detector_options& options, int count)
{
    std::vector<packet_decoder> decoders;
    decoders.reserve(count);
    for (int index = 0; index < count; ++index) {
        decoders.emplace_back(carrier.make_decoder(n_rx, decoder, options));
    }
    return decoders;
}

} // namespace

class packet_receiver::stages : public header_reader
{
public:
    stages(std::unique_ptr<waveform> carrier, int antennas, const std::string& decoder,
           const detector_options& options, int threads)
        : n_rx(antennas), finder(carrier->make_finder(n_rx)),
          d_fingerprint(format_fingerprint(carrier->agreed_fields())),
          d_carrier(std::move(carrier)),
          d_pool(packet_decoders(*d_carrier, n_rx, decoder, options, threads))
    {
    }

    int n_rx;
    std::unique_ptr<burst_finder> finder;
    bool soft_symbols_wanted = false;
    packet_counts counts;
    std::string format_problem;

    // The bursts alone decide where the search goes on, so any number of threads finds the same.
    void advance(bool ended, const handler& deliver)
    {
        while (auto found = finder->next(*this, ended)) {
            const bool undisturbed = found->undisturbed;
            d_pool.add(std::move(found), soft_symbols_wanted, counting(deliver));
            if (!undisturbed) {
                finish(deliver);
            }
            if (undisturbed || d_last_was_sound) {
                finder->skip_last();
            }
        }
    }

    void finish(const handler& deliver) { d_pool.finish(counting(deliver)); }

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
    handler counting(const handler& deliver)
    {
        return [this, &deliver](const received_packet& packet) {
            d_last_was_sound = packet.crc_ok;
            ++(packet.crc_ok ? counts.received : counts.crc_failed);
            deliver(packet);
        };
    }

    int d_fingerprint;
    std::unique_ptr<waveform> d_carrier;
    decoding_pool d_pool;
    loss_counter d_losses;
    bool d_last_was_sound = false;
};

packet_receiver::packet_receiver(const modem_format& format, int n_rx, const std::string& decoder,
                                 const detector_options& options, int threads)
    : d_stages(std::make_unique<stages>(waveform_of(format),
                                        in_range("n_rx", n_rx, 1, most_antennas), decoder, options,
                                        in_range("threads", threads, 1, most_threads)))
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
    d_stages->finish(deliver);
}

void packet_receiver::flush(const handler& deliver)
{
    d_stages->advance(true, deliver);
    d_stages->finish(deliver);
}

void packet_receiver::set_soft_symbols(bool wanted) { d_stages->soft_symbols_wanted = wanted; }
int packet_receiver::n_rx() const { return d_stages->n_rx; }
const packet_counts& packet_receiver::counts() const { return d_stages->counts; }
const std::string& packet_receiver::format_problem() const { return d_stages->format_problem; }

} // namespace gr::spacetime
