#include <gnuradio/spacetime/packet_tx.h>

#include "blocks/buffer_sizes.h"
#include "blocks/packet_queue.h"
#include "support/arguments.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/spacetime/limits.h>
#include <gnuradio/spacetime/packet_transmitter.h>

#include <atomic>
#include <chrono>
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

double queue_samples(double queue_seconds, double sample_rate)
{
    if (in_range("queue_seconds", queue_seconds, 0, 1e6) == 0) {
        return INFINITY;
    }
    if (sample_rate == 0) {
        refuse("queue_seconds needs the sample_rate, to know how long a burst lasts");
    }
    return queue_seconds * sample_rate;
}

class packet_tx_block final : public packet_tx
{
public:
    packet_tx_block(const modem_format& format, bool continuous, double peak,
                    const std::string& length_tag, double sample_rate, double lead_time,
                    double queue_seconds, int packet_bytes)
        : gr::sync_block("packet_tx",
                         packet_bytes > 0 ? gr::io_signature::make(1, 1, 1)
                                          : gr::io_signature::make(0, 0, 0),
                         gr::io_signature::make(format.n_tx(), format.n_tx(), sizeof(gr_complex))),
          d_transmitter(format, peak), d_continuous(continuous),
          d_length_key(length_tag.empty() ? pmt::PMT_NIL : pmt::intern(length_tag)),
          d_sample_rate(sample_rate == 0 ? 0 : in_range("sample_rate", sample_rate, 1e-3, 1e12)),
          d_lead_time(in_range("lead_time", lead_time, 0, 3600)),
          d_packet_bytes(in_range("packet_bytes", packet_bytes, 0, packet_format::most_bytes)),
          d_queue(queue_samples(queue_seconds, sample_rate)), d_burst(format.n_tx())
    {
        set_fixed_rate(false);
        set_tag_propagation_policy(TPP_DONT);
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
        d_finishing = true;
        _post(pmt::intern("system"), pmt::cons(pmt::intern("done"), pmt::from_long(1)));
    }

    std::uint64_t sent() const override { return d_sent; }
    std::uint64_t refused() const override { return d_refused; }
    std::uint64_t dropped() const override { return d_dropped; }
    std::uint64_t queued() override { return nmsgs(d_port) + d_waiting; }

    bool check_topology(int /*inputs*/, int outputs) override
    {
        d_buffer_limits.note(*this, outputs);
        return true;
    }

    // A restart and an unlock both empty the buffers, so a burst that was cut is sent again whole.
    bool start() override
    {
        if (d_next < length()) {
            d_queue.push_front(d_leaving);
            d_next = length();
        }
        return true;
    }

    bool stop() override
    {
        d_buffer_limits.restore(*this);
        return true;
    }

    // The scheduler would end the block with its input, while packets still wait.
    void forecast(int /*room*/, gr_vector_int& required) override
    {
        if (!required.empty()) {
            const bool idle = !d_continuous && !has_samples() && !d_finishing;
            required[0] = idle && !input_ends_after(*this, 0) ? 1 : 0;
        }
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        // In this order: the last PDUs may have come in just before the news of the end.
        d_ending = finished();
        while (const pmt::pmt_t message = delete_head_nowait(d_port)) {
            enqueue(message);
        }
        if (!inputs.empty()) {
            d_ending = read_stream(static_cast<const std::uint8_t*>(inputs[0]), available[0]);
        }
        return work(room, inputs, outputs);
    }

    int work(int room, gr_vector_const_void_star& /*inputs*/, gr_vector_void_star& outputs) override
    {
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
        if (produced == 0 && d_ending) {
            d_finishing = false;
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
    int length() const { return static_cast<int>(d_burst[0].size()); }
    bool has_samples() const { return d_next < length() || !d_queue.empty(); }

    void enqueue(const pmt::pmt_t& message)
    {
        try {
            const waiting_packet packet = measured(waiting_packet::from_pdu(message));
            if (d_queue.has_room_for(packet)) {
                d_queue.push_back(packet);
                ++d_waiting;
            } else {
                ++d_dropped;
                count_refusal("the queue is full; to lose nothing, use the stream input");
            }
        } catch (const std::logic_error& error) {
            count_refusal(error.what());
        }
    }

    void count_refusal(const char* cause)
    {
        const std::uint64_t count = ++d_refused;
        if (count <= 8 || (count & (count - 1)) == 0) {
            d_logger->warn("a message is not sent: {:s} ({:d} so far)", cause, count);
        }
    }

    waiting_packet measured(waiting_packet packet) const
    {
        packet.samples = d_transmitter.burst_samples(packet.length());
        return packet;
    }

    //! Takes bytes only when no packet waits, which holds their source back. True at their end.
    bool read_stream(const std::uint8_t* bytes, int available)
    {
        if (!d_queue.empty()) {
            return false;
        }
        const bool finishing = d_finishing;
        const int count =
            finishing ? 0 : std::min<int>(available, d_packet_bytes - d_gathered.size());
        const bool ends = finishing || input_ends_after(*this, count);
        d_gathered.insert(d_gathered.end(), bytes, bytes + count);
        consume(0, count);
        if (static_cast<int>(d_gathered.size()) == d_packet_bytes ||
            (ends && !d_gathered.empty())) {
            d_queue.push_back(measured({pmt::init_u8vector(d_gathered.size(), d_gathered)}));
            ++d_waiting;
            d_gathered.clear();
        }
        return ends;
    }

    bool open_burst(int offset)
    {
        if (d_queue.empty()) {
            return false;
        }
        waiting_packet& packet = d_leaving = d_queue.pop();
        std::size_t bytes = 0;
        const std::uint8_t* const data = pmt::u8vector_elements(packet.bytes, bytes);
        gr_complex* antennas[limits::transmit_antennas];
        for (std::size_t tx = 0; tx < d_burst.size(); ++tx) {
            d_burst[tx].resize(packet.samples);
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

    users_buffer_limits d_buffer_limits;
    packet_transmitter d_transmitter;
    const bool d_continuous;
    const pmt::pmt_t d_port = pmt::intern("pdus");
    const pmt::pmt_t d_start_key = pmt::intern("tx_sob");
    const pmt::pmt_t d_end_key = pmt::intern("tx_eob");
    const pmt::pmt_t d_time_key = pmt::intern("tx_time");
    const pmt::pmt_t d_length_key;
    const double d_sample_rate;
    const double d_lead_time;
    const int d_packet_bytes;
    std::vector<std::uint8_t> d_gathered; // from the stream, towards a packet
    bool d_ending = false;
    std::atomic<bool> d_finishing{
        false}; // the scheduler's finished() ignores a block with an input
    std::atomic<double> d_clock_offset{0};
    double d_last_offset = 0;
    radio_time d_free_from;
    packet_queue d_queue;
    waiting_packet d_leaving;
    std::vector<std::vector<gr_complex>> d_burst;
    int d_next = 0;
    std::uint16_t d_sequence = 0;
    std::atomic<std::uint64_t> d_waiting{0};
    std::atomic<std::uint64_t> d_sent{0};
    std::atomic<std::uint64_t> d_refused{0};
    std::atomic<std::uint64_t> d_dropped{0};
};

} // namespace

packet_tx::sptr packet_tx::make(const modem_format& format, bool continuous, double peak,
                                const std::string& length_tag, double sample_rate, double lead_time,
                                double queue_seconds, int packet_bytes)
{
    return gnuradio::make_block_sptr<packet_tx_block>(
        format, continuous, peak, length_tag, sample_rate, lead_time, queue_seconds, packet_bytes);
}

} // namespace gr::spacetime
