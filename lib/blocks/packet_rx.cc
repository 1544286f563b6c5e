#include <gnuradio/spacetime/packet_rx.h>

#include "blocks/radio_stream.h"
#include "support/arguments.h"
#include <gnuradio/io_signature.h>

#include <cstring>
#include <deque>
#include <mutex>

namespace gr::spacetime
{
namespace
{

//! The time and rate at any recent sample, from a source's tags.
class stream_clock
{
public:
    struct stamp {
        std::uint64_t offset;
        radio_time time;
        double rate;

        radio_time at(double position) const { return time + (position - offset) / rate; }
    };

    explicit stream_clock(double rate) : d_stamps{{0, {}, rate}} {}

    void read(const gr::tag_t& tag)
    {
        stamp next{tag.offset, d_stamps.back().at(tag.offset), d_stamps.back().rate};
        if (pmt::eq(tag.key, d_time_key)) {
            next.time = radio_time::from_pmt(tag.value).value_or(next.time);
        } else if (pmt::eq(tag.key, d_rate_key) && pmt::is_real(tag.value) &&
                   std::isnormal(pmt::to_double(tag.value)) && pmt::to_double(tag.value) > 0) {
            next.rate = pmt::to_double(tag.value);
        } else {
            return;
        }
        constexpr std::size_t most_stamps = 4096;
        d_stamps.push_back(next);
        if (d_stamps.size() > most_stamps) {
            d_stamps.pop_front();
        }
    }

    //! Positions must not go back.
    const stamp& governing(double position)
    {
        while (d_stamps.size() > 1 && d_stamps[1].offset <= position) {
            d_stamps.pop_front();
        }
        return d_stamps.front();
    }

private:
    const pmt::pmt_t d_time_key = pmt::intern("rx_time");
    const pmt::pmt_t d_rate_key = pmt::intern("rx_rate");
    std::deque<stamp> d_stamps;
};

pmt::pmt_t dictionary_of(std::initializer_list<std::pair<const char*, pmt::pmt_t>> entries)
{
    pmt::pmt_t dictionary = pmt::make_dict();
    for (const auto& [key, value] : entries) {
        // The keys differ, so dict_add's search for each would be wasted.
        dictionary = pmt::dcons(pmt::cons(pmt::intern(key), value), dictionary);
    }
    return dictionary;
}

//! What the errors before correction can be counted from.
pmt::pmt_t describe_correction(const received_packet& packet)
{
    if (packet.crc_ok) {
        return dictionary_of({{"coded_bits", pmt::from_long(8 * packet.body.size())},
                              {"corrected_bits", pmt::from_long(packet.corrected_bits)}});
    }
    return dictionary_of(
        {{"header", pmt::init_u8vector(packet.header.size(), packet.header.data())},
         {"body", pmt::init_u8vector(packet.body.size(), packet.body)}});
}

class packet_rx_block final : public packet_rx
{
public:
    packet_rx_block(const modem_format& format, int n_rx, const std::string& decoder,
                    double sample_rate, bool pass_failed, const detector_options& options,
                    int threads)
        : gr::block("packet_rx", gr::io_signature::make(0, 0, 0), gr::io_signature::make(0, 0, 0)),
          d_receiver(format, n_rx, decoder, options, threads), d_pass_failed(pass_failed),
          d_work_samples(threads == 1 ? 32768 : 262144),
          d_clock(in_range("sample_rate", sample_rate, 1e-3, 1e12))
    {
        set_input_signature(gr::io_signature::make(n_rx, n_rx, sizeof(gr_complex)));
        for (const auto& port : {d_pdus_port, d_symbols_port, d_counts_port}) {
            message_port_register_out(port);
        }
    }

    packet_counts counts() const override
    {
        const std::lock_guard<std::mutex> guard(d_counts_mutex);
        return d_counts;
    }

    // The scheduler sizes the input buffers by this rate, between here and start(). Large ones ride
    // out the pause in which a packet is decoded, and wake the threads less often.
    bool check_topology(int /*inputs*/, int /*outputs*/) override
    {
        set_relative_rate(1, d_work_samples);
        return true;
    }

    bool start() override
    {
        set_relative_rate(1, 1);
        d_receiver.set_soft_symbols(is_heard(d_symbols_port));
        d_used = 0; // a restart and an unlock both empty the buffers
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        forecast_to_see_end(*this, required);
    }

    int general_work(int /*noutput_items*/, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& inputs, gr_vector_void_star& /*outputs*/) override
    {
        // The source fills the other half of the buffer meanwhile.
        const int available =
            std::min(*std::min_element(ninput_items.begin(), ninput_items.end()), d_work_samples);
        const bool ends = input_ends_after(*this, available);
        const int count = available - d_used;

        get_tags_in_window(d_tags, 0, d_used, available);
        std::stable_sort(d_tags.begin(), d_tags.end(), gr::tag_t::offset_compare);
        for (gr::tag_t& tag : d_tags) {
            tag.offset += d_pushed - d_used - nitems_read(0);
            d_clock.read(tag);
        }
        const gr_complex* antennas[packet_receiver::most_antennas];
        for (std::size_t rx = 0; rx < inputs.size(); ++rx) {
            antennas[rx] = static_cast<const gr_complex*>(inputs[rx]) + d_used;
        }
        const auto deliver = [this](const received_packet& packet) { publish(packet); };
        d_receiver.push(antennas, count, deliver);
        if (ends) {
            d_receiver.flush(deliver);
        }
        update_counts();
        d_pushed += count;
        d_used = ends ? 0 : 1;
        consume_each(available - d_used);
        return ends ? static_cast<int>(WORK_DONE) : count;
    }

private:
    bool is_heard(const pmt::pmt_t& port) { return !pmt::is_null(message_subscribers(port)); }

    void publish(const received_packet& packet)
    {
        const stream_clock::stamp& stamp = d_clock.governing(packet.position);
        pmt::pmt_t metadata = dictionary_of({
            {"sequence", pmt::from_long(packet.sequence)},
            {"crc_ok", pmt::from_bool(packet.crc_ok)},
            {"snr_db", pmt::from_double(packet.snr_db)},
            {"frequency_offset", pmt::from_double(packet.frequency_offset * stamp.rate)},
            {"clock_offset_ppm", pmt::from_double(packet.clock_offset_ppm)},
            {"channel", pmt::init_c32vector(packet.channel.size(), packet.channel)},
            {"rx_time", stamp.at(packet.position).to_pmt()},
            {"sample_offset", pmt::from_uint64(std::max(std::llrint(packet.position), 0LL))},
            {"fec", pmt::intern(packet.fec)},
        });
        if (std::isfinite(packet.interference_db)) {
            metadata = pmt::dict_add(metadata, pmt::intern("interference_db"),
                                     pmt::from_double(packet.interference_db));
        }
        if (packet.fec != "none") {
            metadata = pmt::dict_update(metadata, describe_correction(packet));
        }
        if (packet.crc_ok || d_pass_failed) {
            const auto bytes = pmt::init_u8vector(packet.payload.size(), packet.payload);
            message_port_pub(d_pdus_port, pmt::cons(metadata, bytes));
        }
        if (const auto& symbols = packet.soft_symbols; !symbols.empty()) {
            message_port_pub(d_symbols_port,
                             pmt::cons(metadata, pmt::init_c32vector(symbols.size(), symbols)));
        }
    }

    void update_counts()
    {
        const packet_counts& now = d_receiver.counts();
        if (std::memcmp(&now, &d_counts, sizeof now) == 0) {
            return;
        }
        if (d_receiver.format_problem() != d_logged_problem) {
            d_logged_problem = d_receiver.format_problem();
            d_logger->warn("{:s}", d_logged_problem);
        }
        {
            const std::lock_guard<std::mutex> guard(d_counts_mutex);
            d_counts = now;
        }
        if (is_heard(d_counts_port)) {
            message_port_pub(d_counts_port,
                             dictionary_of({
                                 {"detected", pmt::from_uint64(now.detected)},
                                 {"header_failed", pmt::from_uint64(now.header_failed)},
                                 {"wrong_format", pmt::from_uint64(now.wrong_format)},
                                 {"crc_failed", pmt::from_uint64(now.crc_failed)},
                                 {"received", pmt::from_uint64(now.received)},
                                 {"lost", pmt::from_uint64(now.lost)},
                             }));
        }
    }

    const pmt::pmt_t d_pdus_port = pmt::intern("pdus");
    const pmt::pmt_t d_symbols_port = pmt::intern("symbols");
    const pmt::pmt_t d_counts_port = pmt::intern("counts");
    packet_receiver d_receiver;
    const bool d_pass_failed;
    const int d_work_samples; // half a buffer; several threads need several bursts in it
    stream_clock d_clock;
    std::uint64_t d_pushed = 0; // unlike nitems_read, it runs on when a flowgraph is restarted
    int d_used = 0;             // pushed, but left unread so that the stream's end brings a call
    std::vector<gr::tag_t> d_tags;
    std::string d_logged_problem;
    mutable std::mutex d_counts_mutex;
    packet_counts d_counts;
};

} // namespace

packet_rx::sptr packet_rx::make(const modem_format& format, int n_rx, const std::string& decoder,
                                double sample_rate, bool pass_failed,
                                const detector_options& options, int threads)
{
    return gnuradio::make_block_sptr<packet_rx_block>(format, n_rx, decoder, sample_rate,
                                                      pass_failed, options, threads);
}

} // namespace gr::spacetime
