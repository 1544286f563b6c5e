#include <gnuradio/spacetime/error_rate_monitor.h>

#include "measurement/error_tally.h"
#include "support/arguments.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/spacetime/limits.h>

#include <cmath>
#include <mutex>

namespace gr::spacetime
{
namespace
{

pmt::pmt_t rates_message(const error_counts& counts, bool locked)
{
    pmt::pmt_t message = pmt::make_dict();
    const auto add = [&](const char* key, const pmt::pmt_t& value) {
        message = pmt::dict_add(message, pmt::intern(key), value);
    };
    add("locked", pmt::from_bool(locked));
    add("lost_frames", pmt::from_uint64(counts.lost_frames));
    add("frame_errors", pmt::from_uint64(counts.frame_errors));
    add("frames", pmt::from_uint64(counts.frames));
    add("bit_errors", pmt::from_uint64(counts.bit_errors));
    add("bits", pmt::from_uint64(counts.bits));
    add("frame_error_rate", pmt::from_double(counts.frame_error_rate()));
    add("bit_error_rate", pmt::from_double(counts.bit_error_rate()));
    return message;
}

// The scheduler ends a block without outputs as soon as any one input is finished and empty. So
// the last byte of each input is copied but left in its buffer, until the monitor itself is done.
class error_rate_monitor_block : public error_rate_monitor
{
public:
    error_rate_monitor_block(stream_comparer comparer, int inputs, int window_reports, int interval,
                             bool logarithmic)
        : gr::block("error_rate_monitor", gr::io_signature::make(inputs, inputs, 1),
                    gr::io_signature::make(0, 2, sizeof(float))),
          d_comparer(std::move(comparer)), d_tally(window_reports), d_interval(interval),
          d_logarithmic(logarithmic), d_inputs(inputs)
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(d_rates_port);
        message_port_register_in(pmt::intern("reset"));
        set_msg_handler(pmt::intern("reset"), [this](const pmt::pmt_t&) { reset(); });
    }

    error_counts counts() const override
    {
        const std::lock_guard<std::mutex> guard(d_mutex);
        return d_tally.total();
    }

    bool locked() const override
    {
        const std::lock_guard<std::mutex> guard(d_mutex);
        return d_comparer.locked();
    }

    void reset() override
    {
        const std::lock_guard<std::mutex> guard(d_mutex);
        d_tally.clear();
    }

    bool start() override
    {
        // A restart and an unlock both empty the buffers.
        std::fill(d_inputs.begin(), d_inputs.end(), input{});
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 0);
        bool has_work = d_call_again;
        for (std::size_t port = 0; port < d_inputs.size(); ++port) {
            const auto [items, done] = supply(port);
            const input& own = d_inputs[port];
            has_work |= items > own.left ? d_comparer.room(stream_of(port)) > 0 : done != own.ended;
        }
        if (!has_work) {
            required[d_comparer.awaited()] = d_inputs[d_comparer.awaited()].left + 1;
        }
    }

    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const std::lock_guard<std::mutex> guard(d_mutex);
        for (std::size_t port = 0; port < inputs.size(); ++port) {
            take_in(port, static_cast<const std::uint8_t*>(inputs[port]), ninput_items[port]);
        }
        int reports = 0;
        while (true) {
            d_call_again = !outputs.empty() && reports == noutput_items;
            const auto frame = d_call_again ? std::nullopt : d_comparer.next();
            if (!frame) {
                break;
            }
            d_tally.add(*frame);
            if (d_tally.unreported_frames() == d_interval) {
                report(outputs, reports++);
            }
        }
        if (d_call_again || !d_inputs[d_comparer.awaited()].ended) {
            return outputs.empty() ? 0 : reports;
        }
        if (d_tally.unreported_frames() > 0 && d_tally.total().frames > 0) {
            report(outputs, reports++);
        }
        if (reports > 0 && !outputs.empty()) {
            d_call_again = true;
            return reports;
        }
        return WORK_DONE;
    }

private:
    struct input {
        int left = 0; //!< copied, but still in the buffer
        bool ended = false;
    };

    static stream_comparer::stream stream_of(std::size_t port)
    {
        return port == 0 ? stream_comparer::received : stream_comparer::sent;
    }

    //! The bytes in an input's buffer, and whether its writer is done.
    std::pair<int, bool> supply(std::size_t port)
    {
        const auto reader = detail()->input(port);
        const gr::thread::scoped_lock guard(*reader->mutex());
        const bool done = reader->done();
        return {reader->items_available(), done};
    }

    void take_in(std::size_t port, const std::uint8_t* bytes, int offered)
    {
        input& own = d_inputs[port];
        const int count = std::clamp<long>(offered - own.left, 0, d_comparer.room(stream_of(port)));
        d_comparer.append(stream_of(port), bytes + own.left, count);
        const int copied = own.left + count;
        own.ended = supply(port) == std::pair(copied, true);
        d_comparer.set_ended(stream_of(port), own.ended);
        own.left = std::min(copied, 1);
        consume(port, copied - own.left);
    }

    void report(gr_vector_void_star& outputs, int index)
    {
        const error_counts counts = d_tally.report();
        const double rates[] = {counts.bit_error_rate(), counts.frame_error_rate()};
        const double floors[] = {0.5 / counts.bits, 0.5 / counts.frames};
        for (std::size_t port = 0; port < outputs.size(); ++port) {
            static_cast<float*>(outputs[port])[index] =
                d_logarithmic ? std::log10(std::max(rates[port], floors[port])) : rates[port];
        }
        if (!pmt::is_null(message_subscribers(d_rates_port))) {
            message_port_pub(d_rates_port, rates_message(counts, d_comparer.locked()));
        }
    }

    mutable std::mutex d_mutex;
    stream_comparer d_comparer;
    error_tally d_tally;
    int d_interval;
    bool d_logarithmic;
    std::vector<input> d_inputs;
    bool d_call_again = false;
    pmt::pmt_t d_rates_port = pmt::intern("rates");
};

} // namespace

error_rate_monitor::sptr error_rate_monitor::make(int payload_bytes, bool reference, int window,
                                                  int interval, bool logarithmic, int search_frames,
                                                  std::uint64_t seed)
{
    constexpr long most_search_bytes = 1 << 26;
    constexpr long most_window_reports = 1 << 20;
    in_range("payload_bytes", payload_bytes, 1, limits::payload_bytes);
    in_range("interval", interval, 1, INT32_MAX);
    in_range("window", window, 0, most_window_reports * interval);
    in_range("search_frames", search_frames, 0, most_search_bytes / payload_bytes);
    return gnuradio::make_block_sptr<error_rate_monitor_block>(
        stream_comparer(payload_bytes, search_frames,
                        reference ? std::nullopt : std::optional(prbs(seed))),
        reference ? 2 : 1, (window + (interval - 1L)) / interval, interval, logarithmic);
}

} // namespace gr::spacetime
