#include "virtual_usrp/device/streams.h"

#include <uhd/exception.hpp>
#include <uhd/rfnoc/actions.hpp>
#include <uhd/utils/log.hpp>

#include <algorithm>
#include <deque>
#include <utility>

namespace gr::spacetime::virtual_usrp
{
namespace
{

/*!
 * A B210's transmit buffer, and its FPGA's control of bursts: a time counts only between bursts, a
 * late frame is dropped, an underflow costs the next frame too, and a burst's end is acknowledged.
 */
class tx_stream final : public uhd::tx_streamer
{
public:
    tx_stream(std::shared_ptr<board> radio, stream_layout layout)
        : d_board(std::move(radio)), d_layout(std::move(layout)),
          d_air(d_board->wanted.air, d_board->unplugged_at)
    {
        d_board->open_stream(tx, static_cast<int>(d_layout.chains.size()));
    }

    ~tx_stream() override { d_board->close_stream(tx); }

    size_t get_num_channels() const override { return d_layout.chains.size(); }
    size_t get_max_num_samps() const override { return frame::most_samples; }

    size_t send(const buffs_type& buffers, const size_t samples, const uhd::tx_metadata_t& metadata,
                const double timeout) override
    {
        d_board->check_plugged_in();
        auto time = metadata.has_time_spec ? std::optional(metadata.time_spec) : std::nullopt;
        if (samples == 0 && !metadata.end_of_burst) {
            d_announced_time = time;
            return 0;
        }
        if (const auto announced = std::exchange(d_announced_time, std::nullopt); !time) {
            time = announced;
        }
        size_t sent = 0;
        do {
            const int count = static_cast<int>(std::min(samples - sent, get_max_num_samps()));
            if (!wait_for_room(count, timeout)) {
                break;
            }
            frame& next = fill(buffers, sent, count);
            sent += count;
            submit(next, time, metadata.end_of_burst && sent == samples);
            if (time) {
                *time += count / next.tuned.rate;
            }
        } while (sent < samples);
        return sent;
    }

    bool recv_async_msg(uhd::async_metadata_t& metadata, double timeout) override
    {
        constexpr double nap = 5e-3;
        const double deadline = host_now() + timeout;
        while (!take_report(metadata)) {
            if (host_now() >= deadline) {
                return false;
            }
            sleep_until(std::min(deadline, host_now() + nap));
        }
        if (metadata.event_code != event::EVENT_CODE_BURST_ACK) {
            UHD_LOG_FASTPATH(metadata.event_code == event::EVENT_CODE_TIME_ERROR ? "L" : "U")
        }
        return true;
    }

    // Newer releases of UHD require this, and older ones have nothing to override.
    void post_output_action(const uhd::rfnoc::action_info::sptr& /*action*/, std::size_t /*port*/)
    {
        throw uhd::not_implemented_error("a B210 has no RFNoC blocks to take an action");
    }

private:
    using event = uhd::async_metadata_t;
    enum class state { idle, in_burst, underflowed };

    struct waiting_frame {
        double end;
        int count;
    };

    struct report {
        double due;
        event::event_code_t code;
        size_t channel;
    };

    bool wait_for_room(int count, double timeout)
    {
        const double deadline = host_now() + timeout;
        while (true) {
            d_board->check_plugged_in();
            const double now = host_now();
            for (; !d_waiting.empty() && d_waiting.front().end <= now; d_waiting.pop_front()) {
                d_buffered -= d_waiting.front().count;
            }
            if (d_buffered + count <= d_board->wanted.send_buffer &&
                d_waiting.size() < air_writer::most_waiting) {
                return true;
            }
            if (now >= deadline) {
                return false;
            }
            sleep_until(std::min(deadline, d_waiting.front().end));
        }
    }

    frame& fill(const buffs_type& buffers, size_t from, int count)
    {
        frame& next = d_air.next();
        next.tuned = d_board->tuned(tx, d_layout.chains);
        next.count = count;
        for (auto& antenna : next.samples) {
            std::fill_n(antenna, count, 0);
        }
        for (size_t channel = 0; count > 0 && channel < get_num_channels(); ++channel) {
            const int antenna = d_layout.chains[channel];
            if (d_layout.is_16_bit) {
                std::copy_n(static_cast<const std::complex<std::int16_t>*>(buffers[channel]) + from,
                            count, next.samples[antenna]);
            } else {
                next.store(antenna, static_cast<const gr_complex*>(buffers[channel]) + from);
            }
        }
        return next;
    }

    void submit(frame& next, const std::optional<uhd::time_spec_t>& time, bool ends_burst)
    {
        const std::lock_guard<std::mutex> guard(d_mutex);
        const double now = host_now();
        notice_underflow(now);
        if (d_state == state::underflowed) {
            d_state = state::idle;
            return;
        }
        if (d_state == state::idle) {
            const double earliest = std::max(now, d_busy_until);
            const double start = time ? d_board->clock.host_time_of(*time)
                                      : std::max(now + air_reader::latency, d_busy_until);
            if (start < earliest) {
                add_report(earliest, event::EVENT_CODE_TIME_ERROR);
                return;
            }
            d_burst_start = start;
            d_burst_samples = 0;
        } else if (next.tuned.rate != d_burst_rate) {
            d_burst_start = d_busy_until;
            d_burst_samples = 0;
        }
        d_burst_rate = next.tuned.rate;
        next.burst_start = d_burst_start;
        next.offset = std::exchange(d_burst_samples, d_burst_samples + next.count);
        d_air.publish();
        d_busy_until = next.end();
        d_waiting.push_back({d_busy_until, next.count});
        d_buffered += next.count;
        d_state = ends_burst ? state::idle : state::in_burst;
        if (ends_burst) {
            add_report(d_busy_until, event::EVENT_CODE_BURST_ACK);
        }
    }

    void notice_underflow(double now)
    {
        if (d_state == state::in_burst && now > d_busy_until) {
            add_report(d_busy_until, event::EVENT_CODE_UNDERFLOW);
            d_state = state::underflowed;
        }
    }

    void add_report(double due, event::event_code_t code)
    {
        for (const int chain : d_layout.chains) {
            d_reports.push_back({due, code, static_cast<size_t>(chain)});
        }
        // UHD keeps this many unread reports, and then loses the oldest.
        constexpr std::size_t most_unread = 1000;
        while (d_reports.size() > most_unread && d_reports[most_unread].due <= host_now()) {
            d_reports.pop_front();
        }
    }

    bool take_report(uhd::async_metadata_t& metadata)
    {
        const std::lock_guard<std::mutex> guard(d_mutex);
        const double now = std::min(host_now(), d_board->unplugged_at);
        notice_underflow(now);
        if (d_reports.empty() || d_reports.front().due > now) {
            return false;
        }
        const report& oldest = d_reports.front();
        metadata = {oldest.channel, true, d_board->clock.at(oldest.due), oldest.code, {}};
        d_reports.pop_front();
        return true;
    }

    const std::shared_ptr<board> d_board;
    const stream_layout d_layout;

    // Only the thread that sends touches these.
    air_writer d_air;
    std::optional<uhd::time_spec_t> d_announced_time; // by an empty start of burst
    std::deque<waiting_frame> d_waiting;
    std::int64_t d_buffered = 0;
    double d_burst_start = 0;
    double d_burst_rate = 0;
    std::int64_t d_burst_samples = 0;

    std::mutex d_mutex;
    state d_state = state::idle;
    double d_busy_until = 0;
    std::deque<report> d_reports;
};

} // namespace

uhd::tx_streamer::sptr make_tx_stream(const std::shared_ptr<board>& radio, stream_layout layout)
{
    return std::make_shared<tx_stream>(radio, std::move(layout));
}

} // namespace gr::spacetime::virtual_usrp
