// `./run sanitize` runs this under ThreadSanitizer.
#include "support/testing.h"

#include <gnuradio/spacetime/packet_receiver.h>
#include <gnuradio/spacetime/packet_transmitter.h>

#include <numeric>
#include <random>

namespace gr::spacetime
{
namespace
{

void expect_every_packet_in_order(const modem_format& format)
{
    constexpr int packets = 24;
    packet_transmitter transmitter(format);
    std::vector<gr_complex> heard[2];
    std::mt19937 random(1);
    std::normal_distribution<float> noise(0, 0.01F);
    for (int sequence = 0; sequence < packets; ++sequence) {
        const std::vector<std::uint8_t> payload(sequence % 3 == 0 ? 400 : 10, sequence);
        const auto bytes = static_cast<int>(payload.size());
        std::vector sent(2, std::vector<gr_complex>(transmitter.burst_samples(bytes)));
        gr_complex* const rows[] = {sent[0].data(), sent[1].data()};
        transmitter.modulate(payload.data(), bytes, sequence, rows);
        for (int rx = 0; rx < 2; ++rx) {
            for (const gr_complex sample : sent[rx]) {
                heard[rx].push_back(sample + gr_complex{noise(random), noise(random)});
            }
        }
    }

    packet_receiver receiver(format, 2, "list", {}, 4);
    std::vector<int> arrived;
    const auto keep = [&](const received_packet& packet) {
        arrived.push_back(packet.crc_ok ? packet.payload.back() : -1);
    };
    const gr_complex* const antennas[] = {heard[0].data(), heard[1].data()};
    receiver.push(antennas, heard[0].size(), keep);
    receiver.flush(keep);
    std::vector<int> expected(packets);
    std::iota(expected.begin(), expected.end(), 0);
    CPPUNIT_ASSERT(arrived == expected);
}

} // namespace

TEST(four_threads_deliver_every_packet_in_order)
{
    const code used("alamouti-qpsk");
    expect_every_packet_in_order(packet_format(frame_format(used)));
    expect_every_packet_in_order(packet_format(frame_format(used), 4, 0.35, 0, "ldpc-1/2"));
    expect_every_packet_in_order(ofdm_format(used));
}

} // namespace gr::spacetime
