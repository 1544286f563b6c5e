// Hands each burst from stage to stage, as its samples arrive.
#include <gnuradio/spacetime/packet_receiver.h>

#include "kernels/arguments.h"
#include "modem/acquisition.h"
#include "modem/payload_decoder.h"

namespace gr::spacetime
{

class packet_receiver::stages
{
public:
    stages(const packet_format& format, int n_rx, const std::string& decoder,
           const detector_options& options)
        : sampler(format, n_rx), payload(format, n_rx, decoder, options), d_format(format),
          d_fingerprint(modem::format_fingerprint(format)), d_acquisition(format.n_tx(), n_rx),
          d_training(format, n_rx), d_tracker(format)
    {
    }

    modem::symbol_sampler sampler;
    modem::payload_decoder payload;
    packet_counts counts;
    std::string format_problem;

    void advance(bool ended, const handler& deliver)
    {
        while (d_in_burst || open_burst(ended)) {
            if (!d_tracker.advance(sampler, ended)) {
                return;
            }
            close_burst();
            deliver(d_packet);
        }
        const int per_symbol = sampler.samples_per_symbol();
        modem::sample_history& history = sampler.history();
        if (ended) {
            history.forget_before(history.end());
            d_search.resume_at(history.end() / per_symbol);
        } else {
            history.forget_before(d_search.oldest_needed() * per_symbol - sampler.reach());
        }
    }

private:
    // The search looks further ahead than a header reaches, so a candidate's header has arrived.
    bool open_burst(bool ended)
    {
        while (const auto candidate = d_search.next(sampler, ended)) {
            const auto coarse = d_acquisition.confirm(sampler, *candidate);
            if (!coarse) {
                continue;
            }
            ++counts.detected;
            if (accept(d_training.read_header(sampler, *coarse))) {
                d_estimate = d_training.estimate(d_header);
                d_tracker.start(d_estimate, layout());
                sampler.history().forget_before(coarse->origin);
                return d_in_burst = true;
            }
        }
        return false;
    }

    bool accept(const modem::parsed_header& parsed)
    {
        if (parsed.status == modem::header_status::damaged) {
            ++counts.header_failed;
            return false;
        }
        if (parsed.status == modem::header_status::other_version) {
            format_problem = "a burst is in version " + std::to_string(parsed.header.version) +
                             " of the air format, and this release reads version " +
                             std::to_string(packet_format::version);
        } else if (parsed.header.fingerprint != d_fingerprint) {
            format_problem = "a burst has another frame format than this receiver's " +
                             d_format.frame().code().name() + " with " +
                             std::to_string(d_format.frame().payload_bytes()) +
                             " bytes a frame; both ends need the same code, frame and omega0";
        } else {
            count_lost(parsed.header.sequence);
            d_header = parsed.header;
            return true;
        }
        ++counts.wrong_format;
        return false;
    }

    // A step backwards, or a long one to 0, is a transmitter that started again.
    void count_lost(int sequence)
    {
        const int skipped = (sequence - d_header.sequence - 1) & 0xFFFF;
        if (d_header.length > 0 && skipped < (sequence == 0 ? 0x100 : 0x8000)) {
            counts.lost += skipped;
        }
    }

    void close_burst()
    {
        d_in_burst = false;
        payload.decode(sampler, d_tracker, d_estimate, d_header, d_packet);
        const modem::burst_sync sync = d_tracker.overall();
        describe(sync);
        // A failed burst is searched again: if samples were dropped, the next one starts inside it.
        if (d_packet.crc_ok) {
            const auto end = sync.origin + std::llrint(sync.time(0, layout().symbols()));
            d_search.resume_at(end / sampler.samples_per_symbol() - modem::acquisition::window);
        }
        ++(d_packet.crc_ok ? counts.received : counts.crc_failed);
    }

    void describe(const modem::burst_sync& sync)
    {
        const int n_rx = sampler.n_rx();
        double start = 0;
        double weight = 0;
        for (int rx = 0; rx < n_rx; ++rx) {
            const double snr = d_estimate.signal[rx] * sync.gain[rx] * sync.gain[rx] + 1e-9;
            start += snr * sync.start[rx];
            weight += snr;
        }
        d_packet.sequence = d_header.sequence;
        d_packet.snr_db = 10 * std::log10(weight / n_rx);
        d_packet.frequency_offset = sync.frequency / (2 * M_PI);
        d_packet.clock_offset_ppm = 1e6 * (sampler.samples_per_symbol() / sync.period - 1);
        d_packet.position = sync.origin + start / weight;
        d_packet.channel.clear();
        for (int tx = 0; tx < d_format.n_tx(); ++tx) {
            for (int rx = 0; rx < n_rx; ++rx) {
                d_packet.channel.push_back(d_estimate.links.gains[rx][tx]);
            }
        }
    }

    modem::burst_layout layout() const { return {d_format.frame(), d_header.length}; }

    packet_format d_format;
    int d_fingerprint;
    modem::burst_search d_search;
    modem::acquisition d_acquisition;
    modem::training d_training;
    modem::marker_tracker d_tracker;
    bool d_in_burst = false;
    modem::packet_header d_header;
    modem::burst_estimate d_estimate;
    received_packet d_packet;
};

packet_receiver::packet_receiver(const packet_format& format, int n_rx, const std::string& decoder,
                                 const detector_options& options)
    : d_stages(std::make_unique<stages>(format, in_range("n_rx", n_rx, 1, most_antennas), decoder,
                                        options))
{
}

packet_receiver::~packet_receiver() = default;

void packet_receiver::push(const gr_complex* const* antennas, std::size_t samples,
                           const handler& deliver)
{
    // In slices, so that the history stays small enough for the cache.
    constexpr std::size_t slice = 8192;
    for (std::size_t done = 0; done < samples; done += slice) {
        d_stages->sampler.history().append(antennas, done,
                                           static_cast<int>(std::min(slice, samples - done)));
        d_stages->advance(false, deliver);
    }
}

void packet_receiver::flush(const handler& deliver) { d_stages->advance(true, deliver); }
void packet_receiver::set_soft_symbols(bool wanted) { d_stages->payload.set_soft_symbols(wanted); }
int packet_receiver::n_rx() const { return d_stages->sampler.n_rx(); }
const packet_counts& packet_receiver::counts() const { return d_stages->counts; }
const std::string& packet_receiver::format_problem() const { return d_stages->format_problem; }

} // namespace gr::spacetime
