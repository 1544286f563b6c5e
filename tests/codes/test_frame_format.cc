#include "support/testing.h"
#include <gnuradio/spacetime/frame_format.h>

#include <random>

using namespace gr::spacetime;

namespace
{

std::vector<std::vector<gr_complex>> encoded(const frame_format& frame,
                                             const std::vector<std::uint8_t>& payload)
{
    std::vector<std::vector<gr_complex>> antennas(frame.n_tx(),
                                                  std::vector<gr_complex>(frame.symbols()));
    std::vector<gr_complex*> pointers(antennas.size());
    for (std::size_t tx = 0; tx < antennas.size(); ++tx) {
        pointers[tx] = antennas[tx].data();
    }
    frame.encode(payload.data(), pointers.data());
    return antennas;
}

} // namespace

TEST(encoding_follows_erez_and_feders_example)
{
    const frame_format frame(code("tsc-16qam-16"), 2, 0);
    const auto antennas = encoded(frame, {0x1A, 0xD6});
    // Labels 0 B A 7 and 1 A D 6, then the tail (6, 0), on the +-1, +-3 grid.
    const gr_complex expected[2][5] = {{{-3, 3}, {3, -1}, {1, -1}, {-3, 1}, {-1, 1}},
                                       {{-1, 3}, {1, -1}, {1, -3}, {-1, 1}, {-3, 3}}};
    CPPUNIT_ASSERT_EQUAL(5, frame.symbols());
    for (int tx = 0; tx < 2; ++tx) {
        for (int symbol = 0; symbol < 5; ++symbol) {
            const gr_complex on_grid = antennas[tx][symbol] * std::sqrt(20.0F);
            CPPUNIT_ASSERT(std::abs(on_grid - expected[tx][symbol]) < 1e-5);
        }
    }
}

TEST(every_code_transmits_unit_mean_power)
{
    std::mt19937 random(1);
    std::vector<std::uint8_t> payload(8192);
    for (auto& byte : payload) {
        byte = random();
    }
    for (const auto& name : code::names()) {
        const frame_format frame(code(name), payload.size());
        double energy = 0;
        for (const auto& antenna : encoded(frame, payload)) {
            for (const auto sample : antenna) {
                energy += std::norm(sample);
            }
        }
        // 16-QAM varies most: each of its 16384 symbols has an energy deviation of 0.57.
        CPPUNIT_ASSERT_DOUBLES_EQUAL_MESSAGE(name, 1.0, energy / frame.symbols(),
                                             4 * 0.57 / std::sqrt(16384.0));
    }
}

TEST(pilots_are_orthogonal_at_the_stated_power)
{
    for (const auto* generators : {"1 1", "01 10", "001 010 100", "0001 0010 0100 1000"}) {
        const frame_format frame(code::from_generators(generators, 2), 1, 1, -7.0);
        const auto antennas = encoded(frame, {0});
        for (int a = 0; a < frame.n_tx(); ++a) {
            for (int b = 0; b < frame.n_tx(); ++b) {
                gr_complex product = 0;
                for (int symbol = 0; symbol < frame.n_tx(); ++symbol) {
                    product += antennas[a][symbol] * std::conj(antennas[b][symbol]);
                }
                CPPUNIT_ASSERT_DOUBLES_EQUAL(a == b ? std::pow(10, -0.7) : 0, std::abs(product),
                                             1e-6);
            }
        }
    }
}

TEST(frame_lengths_count_pilots_data_and_tail)
{
    CPPUNIT_ASSERT_EQUAL(2 + 32 + 1, frame_format(code("tsc-16qam-16")).symbols());
    CPPUNIT_ASSERT_EQUAL(2 + 43 + 2, frame_format(code("tsc-8psk-32")).symbols());
    CPPUNIT_ASSERT_EQUAL(162, frame_format(code("alamouti-qpsk"), 40).symbols());
    CPPUNIT_ASSERT_EQUAL(4 * 2 + 64,
                         frame_format(code("alamouti-qpsk"), 16, 1, 0, false, 8).symbols());
    CPPUNIT_ASSERT_EQUAL(24, code("diff-alamouti-qpsk").states());
}

TEST(wrong_codes_and_frames_are_refused_by_name)
{
    using testing::expect_refusal;
    const code qam("TSC-16QAM-16");
    expect_refusal([] { code("alamuti-qpsk"); }, "Did you mean 'alamouti-qpsk'?");
    expect_refusal([&] { frame_format(qam, 0); }, "payload_bytes is 0");
    expect_refusal([&] { frame_format(qam, 16, -1); }, "pilot_blocks is -1");
    expect_refusal([&] { frame_format(qam, 16, 1, NAN); }, "pilot_gain_db is nan");
    expect_refusal([&] { frame_format(qam, 16, 1, 0, true); }, "PSK block code");
    expect_refusal([&] { frame_format(qam, 65536, 1024, 0, false, 1); }, "longer than");
    expect_refusal([] { code::from_generators("02 20 | 01 1", 4); }, "'1' must have 2 digits");
    expect_refusal([] { code::from_generators("02 50", 4); }, "digits below 4");
    expect_refusal([] { code::from_generators("02 20 |", 4); }, "input bit 2");
    expect_refusal([] { code::from_generators("1 1 1 1 1 1 1 1 1 1 1 1 1 1", 2); }, "8192 states");
    expect_refusal(
        [] {
            code::from_table({1, -1}, {{0, 1}, {1, 1}}, {{{0}, {1}}, {{1}, {0}}});
        },
        "no tail");
}
