#include <gnuradio/spacetime/packet_error_meter.h>

#include "measurement/error_tally.h"
#include "measurement/loss_counter.h"
#include "measurement/prbs.h"
#include "support/arguments.h"
#include <gnuradio/io_signature.h>

#include <atomic>
#include <bitset>
#include <chrono>
#include <cmath>
#include <mutex>
#include <thread>

namespace gr::spacetime
{
namespace
{

class packet_error_meter_block final : public packet_error_meter
{
public:
    packet_error_meter_block(double window, double report_rate, bool logarithmic)
        : gr::sync_block("packet_error_meter", gr::io_signature::make(0, 0, 0),
                         gr::io_signature::make(0, 2, sizeof(float))),
          d_period(std::llrint(1e9 / report_rate)), d_logarithmic(logarithmic),
          d_tally(static_cast<int>(std::ceil(window * report_rate)))
    {
        message_port_register_in(d_port);
        set_msg_handler(d_port, [this](const pmt::pmt_t& message) { count(message); });
        message_port_register_in(pmt::intern("reset"));
        set_msg_handler(pmt::intern("reset"), [this](const pmt::pmt_t&) { reset(); });
    }

    error_counts counts() const override
    {
        const std::lock_guard<std::mutex> guard(d_mutex);
        return d_tally.total();
    }

    double snr_db() const override { return d_snr_db; }
    double frequency_offset() const override { return d_frequency_offset; }

    void reset() override
    {
        const std::lock_guard<std::mutex> guard(d_mutex);
        d_tally.clear();
        d_losses = {};
    }

    bool start() override
    {
        d_due = clock::now() + d_period;
        d_ended = false;
        return true;
    }

    int work(int /*room*/, gr_vector_const_void_star& /*inputs*/,
             gr_vector_void_star& outputs) override
    {
        if (d_ended) {
            return WORK_DONE;
        }
        // Handlers run on this thread, so packets are counted here while a report is awaited.
        constexpr std::chrono::milliseconds nap(10);
        while (true) {
            if (const pmt::pmt_t news = delete_head_nowait(d_system_port)) {
                dispatch_msg(d_system_port, news);
            }
            d_ended = finished();
            while (const pmt::pmt_t message = delete_head_nowait(d_port)) {
                count(message);
            }
            if (d_ended || clock::now() >= d_due) {
                break;
            }
            std::this_thread::sleep_until(std::min(d_due, clock::now() + nap));
            boost::this_thread::interruption_point();
        }
        d_due = std::max(d_due, clock::now() - d_period) + d_period;
        report(outputs);
        return 1;
    }

private:
    using clock = std::chrono::steady_clock;

    static pmt::pmt_t field(const pmt::pmt_t& message, const char* key)
    {
        return pmt::dict_ref(pmt::car(message), pmt::intern(key), pmt::PMT_NIL);
    }

    static double real_field(const pmt::pmt_t& message, const char* key)
    {
        const pmt::pmt_t value = field(message, key);
        return pmt::is_real(value) ? pmt::to_double(value) : NAN;
    }

    void count(const pmt::pmt_t& message)
    {
        if (!pmt::is_pdu(message) || !pmt::is_u8vector(pmt::cdr(message)) ||
            !pmt::is_integer(field(message, "sequence"))) {
            if (!std::exchange(d_warned, true)) {
                d_logger->warn("only PDUs of bytes with an integer sequence are counted");
            }
            return;
        }
        const std::uint16_t sequence = pmt::to_long(field(message, "sequence"));
        std::size_t length = 0;
        const std::uint8_t* const bytes = pmt::u8vector_elements(pmt::cdr(message), length);
        d_expected.resize(length);
        prbs(sequence).generate(d_expected.data(), length);

        compared_frame packet{};
        packet.bits = static_cast<int>(8 * length);
        for (std::size_t i = 0; i < length; ++i) {
            packet.bit_errors += static_cast<int>(std::bitset<8>(bytes[i] ^ d_expected[i]).count());
        }
        d_snr_db = real_field(message, "snr_db");
        d_frequency_offset = real_field(message, "frequency_offset");

        const std::lock_guard<std::mutex> guard(d_mutex);
        packet.lost_before = d_losses.add(sequence);
        d_tally.add(packet);
    }

    void report(gr_vector_void_star& outputs)
    {
        const std::lock_guard<std::mutex> guard(d_mutex);
        const error_counts recent = d_tally.report();
        for (std::size_t port = 0; port < outputs.size(); ++port) {
            double rate = port == 0 ? 0.5 : 1;
            double floor = 0;
            if (recent.bits > 0) {
                rate = port == 0 ? recent.bit_error_rate() : recent.frame_error_rate();
                floor = 0.5 / static_cast<double>(port == 0 ? recent.bits : recent.frames);
            }
            *static_cast<float*>(outputs[port]) =
                d_logarithmic ? std::log10(rate > 0 ? rate : floor) : rate;
        }
    }

    const pmt::pmt_t d_port = pmt::intern("pdus");
    const pmt::pmt_t d_system_port = pmt::intern("system");
    const std::chrono::nanoseconds d_period;
    const bool d_logarithmic;
    clock::time_point d_due;
    bool d_ended = false;
    bool d_warned = false;
    std::vector<std::uint8_t> d_expected;
    std::atomic<double> d_snr_db{NAN};
    std::atomic<double> d_frequency_offset{NAN};
    mutable std::mutex d_mutex;
    error_tally d_tally;
    loss_counter d_losses;
};

} // namespace

packet_error_meter::sptr packet_error_meter::make(double window, double report_rate,
                                                  bool logarithmic)
{
    in_range("window", window, 0, 3600);
    in_range("report_rate", report_rate, 0.01, 200);
    return gnuradio::make_block_sptr<packet_error_meter_block>(window, report_rate, logarithmic);
}

} // namespace gr::spacetime
