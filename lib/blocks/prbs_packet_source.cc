#include <gnuradio/spacetime/prbs_packet_source.h>

#include "measurement/prbs.h"
#include "support/arguments.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/spacetime/packet_format.h>

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <thread>

namespace gr::spacetime
{
namespace
{

class prbs_packet_source_block final : public prbs_packet_source
{
public:
    prbs_packet_source_block(int packet_bytes, double packet_rate, std::int64_t packets)
        : gr::block("prbs_packet_source", gr::io_signature::make(0, 0, 0),
                    gr::io_signature::make(0, 0, 0)),
          d_bytes(in_range("packet_bytes", packet_bytes, 1, packet_format::most_bytes)),
          d_packets(in_range("packets", packets, 0, INT64_MAX) > 0 ? packets : INT64_MAX)
    {
        set_packet_rate(packet_rate);
        message_port_register_out(d_port);
    }

    ~prbs_packet_source_block() override { join(); }

    void set_packet_rate(double packet_rate) override
    {
        const std::lock_guard<std::mutex> guard(d_mutex);
        d_rate = packet_rate == 0 ? 0 : in_range("packet_rate", packet_rate, 1e-3, 1e6);
        d_changed.notify_one();
    }

    std::uint64_t sent() const override { return d_sent; }

    bool start() override
    {
        join();
        d_stopping = false;
        d_thread = std::thread([this] { run(); });
        return true;
    }

    bool stop() override
    {
        join();
        return true;
    }

private:
    using clock = std::chrono::steady_clock;

    void join()
    {
        {
            const std::lock_guard<std::mutex> guard(d_mutex);
            d_stopping = true;
        }
        d_changed.notify_one();
        if (d_thread.joinable()) {
            d_thread.join();
        }
    }

    void run()
    {
        while (d_sent < d_packets) {
            if (!wait_for_turn()) {
                return;
            }
            const std::uint16_t sequence = d_sent;
            prbs(sequence).generate(d_bytes.data(), d_bytes.size());
            const pmt::pmt_t metadata =
                pmt::dict_add(pmt::make_dict(), d_sequence_key, pmt::from_long(sequence));
            message_port_pub(d_port,
                             pmt::cons(metadata, pmt::init_u8vector(d_bytes.size(), d_bytes)));
            ++d_sent;
        }
        _post(pmt::intern("system"), pmt::cons(pmt::intern("done"), pmt::from_long(1)));
    }

    //! False if the flowgraph stops first.
    bool wait_for_turn()
    {
        // A late thread catches up, but a pause is not followed by a flood.
        constexpr std::chrono::milliseconds longest_arrears(100);
        std::unique_lock<std::mutex> lock(d_mutex);
        while (!d_stopping) {
            if (d_rate == 0) {
                d_changed.wait(lock);
                continue;
            }
            const auto due = d_last_turn + std::chrono::nanoseconds(std::llrint(1e9 / d_rate));
            const auto now = clock::now();
            if (d_sent == 0 || now >= due) {
                d_last_turn = d_sent == 0 || now - due > longest_arrears ? now : due;
                return true;
            }
            d_changed.wait_until(lock, due);
        }
        return false;
    }

    const pmt::pmt_t d_port = pmt::intern("pdus");
    const pmt::pmt_t d_sequence_key = pmt::intern("sequence");
    std::vector<std::uint8_t> d_bytes;
    const std::uint64_t d_packets;
    std::atomic<std::uint64_t> d_sent{0};
    clock::time_point d_last_turn;
    std::mutex d_mutex;
    std::condition_variable d_changed;
    double d_rate = 0;
    bool d_stopping = false;
    std::thread d_thread;
};

} // namespace

prbs_packet_source::sptr prbs_packet_source::make(int packet_bytes, double packet_rate,
                                                  std::int64_t packets)
{
    return gnuradio::make_block_sptr<prbs_packet_source_block>(packet_bytes, packet_rate, packets);
}

} // namespace gr::spacetime
