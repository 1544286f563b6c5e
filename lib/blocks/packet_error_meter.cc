#include <gnuradio/spacetime/packet_error_meter.h>

#include "measurement/error_tally.h"
#include "measurement/loss_counter.h"
#include "measurement/prbs.h"
#include "packet/body_coder.h"
#include "support/arguments.h"
#include <gnuradio/io_signature.h>

#include <atomic>
#include <chrono>
#include <cmath>
#include <mutex>
#include <optional>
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
                         gr::io_signature::make(0, 3, sizeof(float))),
          d_period(std::llrint(1e9 / report_rate)), d_logarithmic(logarithmic),
          d_tally(static_cast<int>(std::ceil(window * report_rate))), d_before_fec(d_tally)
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

    error_counts counts_before_fec() const override
    {
        const std::lock_guard<std::mutex> guard(d_mutex);
        return d_before_fec.total();
    }

    double snr_db() const override { return d_snr_db; }
    double frequency_offset() const override { return d_frequency_offset; }

    void reset() override
    {
        const std::lock_guard<std::mutex> guard(d_mutex);
        d_tally.clear();
        d_before_fec.clear();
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
        packet.bit_errors = differing_bits(bytes, d_expected.data(), length);
        compared_frame detected = before_fec(message).value_or(packet);
        d_snr_db = real_field(message, "snr_db");
        d_frequency_offset = real_field(message, "frequency_offset");

        const std::lock_guard<std::mutex> guard(d_mutex);
        detected.lost_before = packet.lost_before = d_losses.add(sequence);
        d_tally.add(packet);
        d_before_fec.add(detected);
    }

    //! Nothing for a packet without an outer code.
    std::optional<compared_frame> before_fec(const pmt::pmt_t& message)
    {
        compared_frame detected{};
        const pmt::pmt_t bits = field(message, "coded_bits");
        const pmt::pmt_t corrected = field(message, "corrected_bits");
        if (pmt::is_integer(bits) && pmt::is_integer(corrected)) {
            detected.bits = pmt::to_long(bits);
            detected.bit_errors = pmt::to_long(corrected);
            return detected;
        }
        // A decoder that failed does not know its input's errors, so the test packet is encoded.
        const pmt::pmt_t header_field = field(message, "header");
        const pmt::pmt_t body_field = field(message, "body");
        header_bytes bytes{};
        if (!pmt::is_u8vector(header_field) || pmt::length(header_field) != bytes.size() ||
            !pmt::is_u8vector(body_field)) {
            return std::nullopt;
        }
        std::copy_n(pmt::u8vector_elements(header_field).begin(), bytes.size(), bytes.begin());
        const packet_header header = parse_header(bytes).header;
        const std::vector<std::uint8_t> body = pmt::u8vector_elements(body_field);
        if (header.length == 0 || header.length != static_cast<int>(d_expected.size()) ||
            static_cast<int>(body.size()) <
                fec::least_coded_bytes(header.fec, header.length + crc_bytes)) {
            return std::nullopt;
        }
        std::vector<std::uint8_t> sent(body.size());
        d_coder.encode(header, d_expected.data(), sent);
        detected.bits = static_cast<int>(8 * body.size());
        detected.bit_errors = differing_bits(body.data(), sent.data(), body.size());
        return detected;
    }

    void report(gr_vector_void_star& outputs)
    {
        const std::lock_guard<std::mutex> guard(d_mutex);
        const error_counts after = d_tally.report();
        const error_counts before = d_before_fec.report();
        for (std::size_t port = 0; port < outputs.size(); ++port) {
            const bool of_bits = port != 1;
            const error_counts& recent = port == 2 ? before : after;
            double rate = of_bits ? 0.5 : 1;
            double floor = 0;
            if (recent.bits > 0) {
                rate = of_bits ? recent.bit_error_rate() : recent.frame_error_rate();
                floor = 0.5 / static_cast<double>(of_bits ? recent.bits : recent.frames);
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
    body_coder d_coder;
    error_tally d_tally;
    error_tally d_before_fec;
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
