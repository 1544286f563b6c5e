// The stages one by one. Whole bursts are tested in tests/python.
#include "kernels/dispatch.h"
#include "modem/burst_search.h"
#include "modem/header_code.h"
#include "modem/line_fit.h"
#include "modem/preamble.h"
#include "support/testing.h"

#include <numeric>
#include <random>

namespace gr::spacetime::modem
{
namespace
{

using precise = std::complex<double>;

std::vector<gr_complex> gaussian_samples(int count, float amplitude, std::mt19937& random)
{
    std::normal_distribution<float> normal(0, amplitude / std::sqrt(2.0F));
    std::vector<gr_complex> samples(count);
    for (auto& sample : samples) {
        sample = {normal(random), normal(random)};
    }
    return samples;
}

void expect_near(precise expected, gr_complex found, double tolerance, const std::string& kernel)
{
    CPPUNIT_ASSERT_DOUBLES_EQUAL_MESSAGE(kernel, 0, std::abs(expected - precise(found)), tolerance);
}

TEST(every_kernel_copies_mixes_and_filters_as_written)
{
    std::mt19937 random(1);
    auto in = gaussian_samples(400, 1, random);
    std::vector<float> taps;
    for (const gr_complex tap : gaussian_samples(24, 1, random)) {
        taps.insert(taps.end(), 2, tap.real());
    }
    const gr_complex untouched(7, 7);
    for (const std::string& name : available_kernels()) {
        const modem_kernels& kernels = modem_kernels_for(name);
        for (const int count : {1, 7, 16, 101}) {
            std::vector<gr_complex> out(count + 1, untouched);
            kernels.mix(in.data(), count, {1, 2}, {0, 3}, std::polar(1.0, 0.3), out.data());
            for (int i = 0; i < count; ++i) {
                expect_near((precise(in[i]) - precise(1, 2)) * std::polar(3.0, M_PI / 2 + 0.3 * i),
                            out[i], 1e-4, name);
            }
            kernels.filter(in.data(), 3, taps.data(), 24, count, out.data());
            for (int i = 0; i < count; ++i) {
                precise sum = 0;
                for (int j = 0; j < 24; ++j) {
                    sum += precise(in[3 * i + j] * taps[2 * j]);
                }
                expect_near(sum, out[i], 1e-4, name);
            }
            auto spoilt = in;
            spoilt[count / 2] = {NAN, -INFINITY};
            kernels.copy_finite(spoilt.data(), count, out.data());
            for (int i = 0; i < count; ++i) {
                CPPUNIT_ASSERT_EQUAL(i == count / 2 ? 0 : in[i], out[i]);
            }
            CPPUNIT_ASSERT_EQUAL(untouched, out[count]);
        }
    }
}

TEST(every_kernel_finds_repetition_as_written)
{
    constexpr int count = 37;
    constexpr int plane = count + 16 * (4 + 6);
    const float signs[] = {1, -1, -1};
    std::mt19937 random(2);
    const auto symbols = gaussian_samples(plane, 3, random);
    const auto centred = [&](int at) {
        return precise(symbols[at + 8]) -
               precise(std::accumulate(&symbols[at], &symbols[at + 16], gr_complex())) / 16.0;
    };
    for (const std::string& name : available_kernels()) {
        std::vector<float> scratch(5 * plane, NAN);
        std::vector<float> real(plane, 1);
        std::vector<float> imaginary(plane, 0);
        modem_kernels_for(name).add_repetition(symbols.data(), count, signs, 4, scratch.data(),
                                               plane, real.data(), imaginary.data());
        for (int start = 0; start < count; ++start) {
            precise sum = 0;
            double energy = 0;
            for (int i = 0; i < 48; ++i) {
                const precise first = centred(start + i);
                const precise second = centred(start + i + 16);
                sum += static_cast<double>(signs[i / 16]) * second * std::conj(first);
                energy += (std::norm(first) + std::norm(second)) / 2;
            }
            expect_near(1.0 + sum / energy, {real[start], imaginary[start]}, 1e-5, name);
        }
    }
}

TEST(the_search_raises_false_alarms_at_one_rate_whatever_the_noise)
{
    constexpr int symbols = 700'000;
    const packet_format format(frame_format(code("alamouti-bpsk")), 2);
    std::mt19937 random(3);
    const auto noise = gaussian_samples(2 * symbols + 4000, 1, random);
    std::vector<int> counts;
    for (const std::vector<float>& levels :
         {std::vector<float>{1}, {1e-6F, 1e-6F}, {1e4F, 1e-3F}, {1, 10, 100, 1000}}) {
        symbol_sampler sampler(format, static_cast<int>(levels.size()));
        symbol_streams streams;
        std::vector<const gr_complex*> antennas;
        for (const float level : levels) {
            auto& stream =
                streams.emplace_back(noise.begin() + 1000 * antennas.size(), noise.end());
            for (auto& sample : stream) {
                sample *= level;
            }
            antennas.push_back(stream.data());
        }
        sampler.history().append(antennas.data(), 0, 2 * symbols);
        burst_search search;
        int alarms = 0;
        while (search.next(sampler, false)) {
            ++alarms;
        }
        counts.push_back(alarms);
    }
    // Neighbouring starts tend to pass together, and then raise one alarm between them.
    const double passing = symbols * std::exp(-burst_search::threshold);
    const double mean = std::accumulate(counts.begin(), counts.end(), 0.0) / counts.size();
    CPPUNIT_ASSERT(mean > passing / 4 && mean < passing);
    for (const int alarms : counts) {
        CPPUNIT_ASSERT_DOUBLES_EQUAL(mean, alarms, 4 * std::sqrt(mean));
    }
}

TEST(markers_are_orthogonal)
{
    const symbol_streams marker = make_marker(most_tx);
    for (int i = 0; i < most_tx * most_tx; ++i) {
        expect_near(i / most_tx == i % most_tx ? 1 : 0,
                    marker_gain(marker, i / most_tx, marker[i % most_tx].data()), 1e-6, "");
    }
}

TEST(a_header_comes_back_and_any_two_wrong_bits_are_noticed)
{
    const header_bytes bytes = pack_header({1, 4096, 0xABCD, 0x5A});
    const parsed_header parsed = parse_header(bytes);
    CPPUNIT_ASSERT(parsed.status == header_status::sound);
    CPPUNIT_ASSERT(pack_header(parsed.header) == bytes);
    for (int first = 0; first < 64; ++first) {
        for (int second = 0; second <= first; ++second) {
            header_bytes spoilt = bytes;
            spoilt[first / 8] ^= 1 << first % 8;
            spoilt[second / 8] ^= second < first ? 1 << second % 8 : 0;
            CPPUNIT_ASSERT(parse_header(spoilt).status == header_status::damaged);
        }
    }
}

TEST(a_body_opens_only_under_its_own_header)
{
    const std::vector<std::uint8_t> packet = {1, 2, 3};
    std::vector<std::uint8_t> body(16);
    std::vector<std::uint8_t> opened;
    seal_body({1, 3, 9, 0}, packet.data(), body);
    CPPUNIT_ASSERT(open_body({1, 3, 9, 0}, body, opened) && opened == packet);
    for (const packet_header& other :
         {packet_header{1, 3, 9, 1}, {1, 3, 10, 0}, {1, 2, 9, 0}, {1, 13, 9, 0}}) {
        CPPUNIT_ASSERT(!open_body(other, body, opened));
    }
}

// At Es/N0 = 2 dB, Eb/N0 is 3.8 dB, where the union bound on this code is under 1 header in 1000.
// Uncoded BPSK would lose 91% of such headers.
TEST(the_header_survives_what_no_payload_does)
{
    std::mt19937 random(4);
    const link_gains gains = {{{1, 1}}};
    symbol_streams burst(2, std::vector<gr_complex>(training_symbols));
    int failures = 0;
    for (int trial = 0; trial < 1000; ++trial) {
        const header_bytes bytes = pack_header({1, 1 + trial, 61 * trial, trial % 256});
        write_header(bytes, burst);
        symbol_streams received = {gaussian_samples(training_symbols, std::pow(10, -0.1), random)};
        for (int i = 0; i < training_symbols; ++i) {
            received[0][i] += burst[0][i] + burst[1][i];
        }
        failures += decode_header(combine_header(received, 2, gains, {1}, 0)) == bytes ? 0 : 1;
    }
    CPPUNIT_ASSERT_LESS(6, failures);
}

TEST(a_line_fit_weighs_its_points_against_its_belief)
{
    line_fit doubtful(1e9, 1e9);
    line_fit firm(1, 1e-12);
    for (const double x : {1, 2, 4}) {
        doubtful.add(x, 3 - 2 * x, 1);
        firm.add(x, 8, 1);
    }
    CPPUNIT_ASSERT_DOUBLES_EQUAL(-17, doubtful.at(10), 1e-6);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(6, firm.at(10), 1e-6);
}

} // namespace
} // namespace gr::spacetime::modem
