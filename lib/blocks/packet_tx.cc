#include <gnuradio/spacetime/packet_tx.h>

#include "blocks/radio_stream.h"
#include "support/arguments.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/spacetime/limits.h>
#include <gnuradio/spacetime/packet_transmitter.h>

#include <atomic>
#include <chrono>
#include <deque>
#include <utility>

namespace gr::spacetime
{
namespace
{

template <typename Clock>
double seconds_on()
{
    return std::chrono::duration<double>(Clock::now().time_since_epoch()).count();
}

class packet_tx_block final : public packet_tx
{
public:
    packet_tx_block(const packet_format& format, bool continuous, double peak,
                    const std::string& length_tag, double sample_rate, double lead_time)
        : gr::sync_block("packet_tx", gr::io_signature::make(0, 0, 0),
                         gr::io_signature::make(format.n_tx(), format.n_tx(), sizeof(gr_complex))),
          d_transmitter(format, peak), d_continuous(continuous),
          d_length_key(length_tag.empty() ? pmt::PMT_NIL : pmt::intern(length_tag)),
          d_sample_rate(sample_rate == 0 ? 0 : in_range("sample_rate", sample_rate, 1e-3, 1e12)),
          d_lead_time(in_range("lead_time", lead_time, 0, 3600)), d_burst(format.n_tx())
    {
        set_time_now(seconds_on<std::chrono::system_clock>());
        if (!continuous && sample_rate > 0) {
            // A burst gets its time only once there is room for it, so the buffer must span the
            // lead.
            const long items =
                std::lrint(std::clamp(2 * lead_time * sample_rate, 8192.0, 1.0 * (1 << 23)));
            for (int tx = 0; tx < format.n_tx(); ++tx) {
                set_min_output_buffer(tx, items);
            }
        }
        message_port_register_in(d_port);
        set_msg_handler(d_port, [this](const pmt::pmt_t& message) { enqueue(message); });
    }

    void set_time_now(double seconds) override
    {
        d_clock_offset = in_range("the radio's time", seconds, 0, 1e12) -
                         seconds_on<std::chrono::steady_clock>();
    }

    void finish() override
    {
        _post(pmt::intern("system"), pmt::cons(pmt::intern("done"), pmt::from_long(1)));
    }

    std::uint64_t sent() const override { return d_sent; }
    std::uint64_t refused() const override { return d_refused; }

    std::uint64_t queued() override { return nmsgs(d_port) + d_waiting; }

    // A restart and an unlock both empty the buffers, so a burst that was cut is sent again whole.
    bool start() override
    {
        if (d_next < length()) {
            d_queue.push_front(d_leaving);
            d_next = length();
        }
        return true;
    }

    int work(int room, gr_vector_const_void_star& /*inputs*/, gr_vector_void_star& outputs) override
    {
        // In this order: the last PDUs may have come in just before the news of the end.
        const bool ending = finished();
        while (const pmt::pmt_t message = delete_head_nowait(d_port)) {
            enqueue(message);
        }
        int produced = 0;
        while (produced < room && (d_next < length() || open_burst(produced))) {
            const int count = std::min(room - produced, length() - d_next);
            for (std::size_t tx = 0; tx < outputs.size(); ++tx) {
                std::copy_n(&d_burst[tx][d_next], count,
                            static_cast<gr_complex*>(outputs[tx]) + produced);
            }
            d_next += count;
            produced += count;
            if (d_next == length()) {
                close_burst(produced - 1);
            }
        }
        if (produced == 0 && ending) {
            return WORK_DONE;
        }
        if (produced == 0 && d_continuous) {
            for (void* output : outputs) {
                std::fill_n(static_cast<gr_complex*>(output), room, 0);
            }
            return room;
        }
        return produced;
    }

private:
    struct waiting_packet {
        pmt::pmt_t bytes;
        std::optional<std::uint16_t> sequence;
        std::optional<radio_time> time;
    };

    int length() const { return static_cast<int>(d_burst[0].size()); }

    static pmt::pmt_t entry(const pmt::pmt_t& metadata, const char* key)
    {
        return pmt::is_dict(metadata) ? pmt::dict_ref(metadata, pmt::intern(key), pmt::PMT_NIL)
                                      : pmt::PMT_NIL;
    }

    waiting_packet checked(const pmt::pmt_t& message) const
    {
        if (!pmt::is_pair(message) || !pmt::is_u8vector(pmt::cdr(message))) {
            refuse("it is not a PDU of bytes");
        }
        waiting_packet packet{pmt::cdr(message), {}, {}};
        in_range("its length in bytes", static_cast<long>(pmt::length(packet.bytes)), 1,
                 packet_format::most_bytes);
        if (const auto sequence = entry(pmt::car(message), "sequence"); pmt::is_integer(sequence)) {
            packet.sequence = pmt::to_long(sequence);
        } else if (pmt::is_uint64(sequence)) {
            packet.sequence = pmt::to_uint64(sequence);
        } else if (!pmt::is_null(sequence)) {
            refuse("its sequence is not an integer");
        }
        if (const auto time = entry(pmt::car(message), "tx_time"); !pmt::is_null(time)) {
            packet.time = radio_time::from_pmt(time);
            if (!packet.time) {
                refuse("its tx_time is not a tuple of whole seconds and a fraction");
            }
        }
        if (d_queue.size() >= most_queued) {
            refuse(most_queued, " packets are waiting already");
        }
        return packet;
    }

    void enqueue(const pmt::pmt_t& message)
    {
        try {
            d_queue.push_back(checked(message));
            ++d_waiting;
        } catch (const std::logic_error& error) {
            const std::uint64_t count = ++d_refused;
            if (count <= 8 || (count & (count - 1)) == 0) {
                d_logger->warn("a message is not sent: {:s} ({:d} so far)", error.what(), count);
            }
        }
    }

    bool open_burst(int offset)
    {
        if (d_queue.empty()) {
            return false;
        }
        waiting_packet& packet = d_leaving = std::move(d_queue.front());
        d_queue.pop_front();
        std::size_t bytes = 0;
        const std::uint8_t* const data = pmt::u8vector_elements(packet.bytes, bytes);
        gr_complex* antennas[limits::transmit_antennas];
        for (std::size_t tx = 0; tx < d_burst.size(); ++tx) {
            d_burst[tx].resize(d_transmitter.format().burst_samples(static_cast<int>(bytes)));
            antennas[tx] = d_burst[tx].data();
        }
        packet.sequence = d_sequence = packet.sequence.value_or(d_sequence);
        d_transmitter.modulate(data, static_cast<int>(bytes), d_sequence++, antennas);
        d_next = 0;

        if (!pmt::is_null(d_length_key)) {
            tag(offset, d_length_key, pmt::from_long(length()));
        }
        if (!d_continuous) {
            tag(offset, d_start_key, pmt::PMT_T);
            if (d_sample_rate > 0) {
                tag(offset, d_time_key, schedule(packet.time).to_pmt());
            }
        }
        return true;
    }

    void close_burst(int offset)
    {
        if (!d_continuous) {
            tag(offset, d_end_key, pmt::PMT_T);
        }
        ++d_sent;
        --d_waiting;
    }

    radio_time schedule(const std::optional<radio_time>& wanted)
    {
        // A radio needs a moment after one burst to take up the time of the next.
        constexpr int turnaround_samples = 64;
        const double offset = d_clock_offset;
        if (std::abs(offset - std::exchange(d_last_offset, offset)) > 1) {
            d_free_from = {}; // earlier bursts were timed by another clock
        }
        const double now = seconds_on<std::chrono::steady_clock>() + offset;
        const radio_time start =
            std::max(wanted.value_or(radio_time{} + (now + d_lead_time)), d_free_from);
        d_free_from = start + (length() + turnaround_samples) / d_sample_rate;
        return start;
    }

    void tag(int offset, const pmt::pmt_t& key, const pmt::pmt_t& value)
    {
        for (std::size_t tx = 0; tx < d_burst.size(); ++tx) {
            add_item_tag(tx, nitems_written(tx) + offset, key, value, alias_pmt());
        }
    }

    packet_transmitter d_transmitter;
    const bool d_continuous;
    const pmt::pmt_t d_port = pmt::intern("pdus");
    const pmt::pmt_t d_start_key = pmt::intern("tx_sob");
    const pmt::pmt_t d_end_key = pmt::intern("tx_eob");
    const pmt::pmt_t d_time_key = pmt::intern("tx_time");
    const pmt::pmt_t d_length_key;
    const double d_sample_rate;
    const double d_lead_time;
    std::atomic<double> d_clock_offset{0};
    double d_last_offset = 0;
    radio_time d_free_from;
    std::deque<waiting_packet> d_queue;
    waiting_packet d_leaving;
    std::vector<std::vector<gr_complex>> d_burst;
    int d_next = 0;
    std::uint16_t d_sequence = 0;
    std::atomic<std::uint64_t> d_waiting{0};
    std::atomic<std::uint64_t> d_sent{0};
    std::atomic<std::uint64_t> d_refused{0};
};

} // namespace

packet_tx::sptr packet_tx::make(const packet_format& format, bool continuous, double peak,
                                const std::string& length_tag, double sample_rate, double lead_time)
{
    return gnuradio::make_block_sptr<packet_tx_block>(format, continuous, peak, length_tag,
                                                      sample_rate, lead_time);
}

} // namespace gr::spacetime
