#include "virtual_usrp/device/streams.h"

#include "virtual_usrp/air/receive_chain.h"
#include <uhd/exception.hpp>
#include <uhd/rfnoc/actions.hpp>
#include <uhd/utils/log.hpp>

#include <algorithm>
#include <cmath>

namespace gr::spacetime::virtual_usrp
{
namespace
{

//! Samples are made when they are fetched. A host that lags by more than the buffer gets what the
//! buffer held, then an overflow, and then samples from the present.
class rx_stream final : public uhd::rx_streamer
{
public:
    rx_stream(std::shared_ptr<board> radio, stream_layout layout)
        : d_board(std::move(radio)), d_layout(std::move(layout))
    {
        follow_rate(d_board->tuned(rx, d_layout.chains).rate); // refuses wrong settings now
        d_board->open_stream(rx, static_cast<int>(d_layout.chains.size()));
    }

    ~rx_stream() override { d_board->close_stream(rx); }

    size_t get_num_channels() const override { return d_layout.chains.size(); }
    size_t get_max_num_samps() const override { return frame::most_samples; }

    void issue_stream_cmd(const uhd::stream_cmd_t& command) override
    {
        d_board->check_plugged_in();
        const std::lock_guard<std::mutex> guard(d_mutex);
        if (command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS) {
            d_remaining = 0;
            return;
        }
        const double now = host_now();
        const double start =
            command.stream_now ? now : d_board->clock.host_time_of(command.time_spec);
        d_is_late = start < now;
        const bool endless = command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS;
        d_remaining = d_is_late ? 0 : endless ? SIZE_MAX : command.num_samps;
        begin_at(start);
    }

    size_t recv(const buffs_type& buffers, const size_t samples, uhd::rx_metadata_t& metadata,
                const double timeout, const bool one_packet) override
    {
        metadata.reset();
        size_t done = 0;
        do {
            std::unique_lock<std::mutex> lock(d_mutex);
            const auto error = next_frame(lock, host_now() + timeout, done == 0);
            if (done == 0) {
                metadata.error_code = error;
                metadata.has_time_spec = error != status::ERROR_CODE_TIMEOUT;
                metadata.time_spec = d_board->clock.at(d_window.origin) + d_given / d_window.rate;
            }
            if (error != status::ERROR_CODE_NONE) {
                break;
            }
            done += hand_over(buffers, done, samples - done);
            metadata.end_of_burst = d_remaining == 0;
        } while (done < samples && !one_packet && !metadata.end_of_burst);
        return done;
    }

    // Newer releases of UHD require this, and older ones have nothing to override.
    void post_input_action(const uhd::rfnoc::action_info::sptr& /*action*/, std::size_t /*port*/)
    {
        throw uhd::not_implemented_error("a B210 has no RFNoC blocks to take an action");
    }

private:
    using status = uhd::rx_metadata_t;

    void begin_at(double host_time)
    {
        d_window.origin = host_time;
        d_window.first = 0;
        d_given = 0;
        d_unread = 0;
        d_overflow_at.reset();
    }

    void follow_rate(double rate)
    {
        if (rate != d_window.rate) {
            d_chain = std::make_unique<receive_chain>(d_board->wanted, rate);
            begin_at(std::max(d_window.origin, host_now()));
            d_window.rate = rate;
        }
    }

    //! An error waits for the next call unless it `may_report`, as samples come before it.
    status::error_code_t next_frame(std::unique_lock<std::mutex>& lock, double deadline,
                                    bool may_report)
    {
        while (d_remaining == 0 || d_unread == 0) {
            d_board->check_plugged_in();
            if (d_is_late) {
                d_is_late = !may_report;
                return status::ERROR_CODE_LATE_COMMAND;
            }
            const tuning tuned = d_board->tuned(rx, d_layout.chains);
            follow_rate(tuned.rate);
            if (d_remaining > 0 && has_overflowed()) {
                if (may_report) {
                    restart();
                }
                return status::ERROR_CODE_OVERFLOW;
            }
            const double ready = d_window.origin + air_reader::latency +
                                 (d_window.first + d_window.count) / d_window.rate;
            const double now = host_now();
            if (d_remaining > 0 && now >= ready) {
                d_frame = &d_chain->receive(d_window, tuned);
                d_unread = d_frame->front().size();
                d_window.first += d_window.count;
            } else if (now >= deadline) {
                return status::ERROR_CODE_TIMEOUT;
            } else {
                constexpr double nap = 0.01; // another thread may issue a command
                lock.unlock();
                sleep_until(std::min({deadline, now + nap, ready > now ? ready : never}));
                lock.lock();
            }
        }
        return status::ERROR_CODE_NONE;
    }

    bool has_overflowed()
    {
        const double taken = (host_now() - air_reader::latency - d_window.origin) * d_window.rate;
        const double room_until = d_window.first + d_board->wanted.receive_buffer;
        if (!d_overflow_at && taken > room_until + d_window.count) {
            d_overflow_at = room_until;
        }
        return d_overflow_at && d_window.first >= *d_overflow_at;
    }

    void restart()
    {
        UHD_LOG_FASTPATH("O")
        // UHD restarts two channels by a timed command, so that they stay aligned.
        begin_at(host_now() + (get_num_channels() == 2 ? 0.01 : 0));
    }

    size_t hand_over(const buffs_type& buffers, size_t place, size_t room)
    {
        const size_t count = std::min({room, d_unread, d_remaining});
        for (size_t channel = 0; channel < get_num_channels(); ++channel) {
            const auto from = (*d_frame)[d_layout.chains[channel]].end() - d_unread;
            if (d_layout.is_16_bit) {
                std::transform(from, from + count,
                               static_cast<std::complex<std::int16_t>*>(buffers[channel]) + place,
                               [](gr_complex sample) {
                                   sample *= INT16_MAX;
                                   return std::complex<std::int16_t>(sample.real(), sample.imag());
                               });
            } else {
                std::copy_n(from, count, static_cast<gr_complex*>(buffers[channel]) + place);
            }
        }
        d_unread -= count;
        d_remaining -= count;
        d_given += count;
        return count;
    }

    const std::shared_ptr<board> d_board;
    const stream_layout d_layout;
    std::mutex d_mutex;
    std::unique_ptr<receive_chain> d_chain;
    sample_window d_window{0, 0, 0, frame::most_samples}; // the next to be made
    const std::vector<std::vector<gr_complex>>* d_frame = nullptr;
    size_t d_unread = 0;    // of d_frame
    size_t d_given = 0;     // since the window's origin
    size_t d_remaining = 0; // of what the command asked for
    std::optional<double> d_overflow_at;
    bool d_is_late = false;
};

} // namespace

uhd::rx_streamer::sptr make_rx_stream(const std::shared_ptr<board>& radio, stream_layout layout)
{
    return std::make_shared<rx_stream>(radio, std::move(layout));
}

} // namespace gr::spacetime::virtual_usrp
