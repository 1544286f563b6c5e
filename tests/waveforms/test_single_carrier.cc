// The stages one by one. Whole bursts are tested in tests/python.
#include "packet/packet_bytes.h"
#include "simd/dispatch.h"
#include "support/samples.h"
#include "waveforms/single_carrier/burst_search.h"
#include "waveforms/single_carrier/header_code.h"
#include "waveforms/single_carrier/line_fit.h"
#include "waveforms/single_carrier/preamble.h"

#include <numeric>
#include <random>

namespace gr::spacetime::single_carrier
{
namespace
{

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
        repetition_kernel_for(name)(symbols.data(), count, signs, 4, scratch.data(), plane,
                                    real.data(), imaginary.data());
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
    const burst_format format(frame_format(code("alamouti-bpsk")), 2, 0.35, 0);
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

// At Es/N0 = 2 dB, Eb/N0 is 3.8 dB, where the union bound on this code is under 1 header in 1000.
// Uncoded BPSK would lose 91% of such headers.
TEST(the_header_survives_what_no_payload_does)
{
    std::mt19937 random(4);
    const link_gains gains = {{{1, 1}}};
    symbol_streams burst(2, std::vector<gr_complex>(training_symbols));
    int failures = 0;
    for (int trial = 0; trial < 1000; ++trial) {
        const header_bytes bytes = pack_header({1 + trial, 61 * trial, trial % 256});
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
} // namespace gr::spacetime::single_carrier
