// The stages one by one. Whole bursts are tested in tests/python.
#include "packet/packet_bytes.h"
#include "samples/vector_sums.h"
#include "simd/dispatch.h"
#include "support/samples.h"
#include "waveforms/single_carrier/burst_builder.h"
#include "waveforms/single_carrier/burst_search.h"
#include "waveforms/single_carrier/continuity.h"
#include "waveforms/single_carrier/header_code.h"
#include "waveforms/single_carrier/line_fit.h"
#include "waveforms/single_carrier/preamble.h"

#include <numeric>
#include <random>

namespace gr::spacetime::single_carrier
{
namespace
{

TEST(every_kernel_levels_antennas_and_nulls_what_they_share)
{
    std::mt19937 random(1);
    const auto own = gaussian_samples(32, 3, random);
    const auto other = gaussian_samples(32, 0.01F, random);
    for (const std::string& name : available_kernels()) {
        symbol_streams heard = {own, other};
        add_scaled({0, 2}, own.data(), 16, heard[1].data());
        repetition_kernels_for(name).level(pointers_to(heard).data(), 2, 2);
        for (const int first : {0, 16}) {
            for (const auto& antenna : heard) {
                const gr_complex* const block = &antenna[first];
                expect_near(0, std::accumulate(block, block + 16, gr_complex()), 1e-2, name);
                expect_near(16, energy(block, 16), 1e-3, name);
            }
        }
        expect_near(0, correlation(heard[0].data(), heard[1].data(), 16), 1e-2, name);
        // Independent antennas are not mixed.
        expect_near(precise(other[17] - other[16]) / precise(other[18] - other[16]),
                    (heard[1][17] - heard[1][16]) / (heard[1][18] - heard[1][16]), 1e-4, name);
    }
}

TEST(every_kernel_finds_repetition_as_written)
{
    constexpr int count = 37;
    constexpr int plane = count + 16 * (4 + 4);
    const float signs[] = {1, -1, -1};
    std::mt19937 random(2);
    const auto symbols = gaussian_samples(plane, 1, random);
    for (const std::string& name : available_kernels()) {
        std::vector<float> scratch(2 * plane, NAN);
        std::vector<float> steady(plane, 1);
        std::vector<float> moving(plane, 2);
        repetition_kernels_for(name).add_repetition(symbols.data(), count, signs, 4, scratch.data(),
                                                    plane, steady.data(), moving.data());
        for (int start = 0; start < count; ++start) {
            precise sum = 0;
            double powers = 0;
            for (int pair = 0; pair < 3; ++pair) {
                precise product = 0;
                for (int i = start + 16 * pair; i < start + 16 * pair + 16; ++i) {
                    product += precise(symbols[i + 16] * std::conj(symbols[i]));
                }
                sum += static_cast<double>(signs[pair]) * product;
                powers += std::norm(product);
            }
            expect_near({1 + std::norm(sum), 2 + powers}, {steady[start], moving[start]}, 1e-3,
                        name);
        }
    }
}

TEST(every_kernel_matches_markers_as_written)
{
    constexpr int delays = 21;
    std::mt19937 random(5);
    const auto values = gaussian_samples(delays + 30 + 15, 1, random);
    const auto weights = gaussian_samples(32, 1, random);
    std::vector<float> real;
    std::vector<float> imaginary;
    for (const gr_complex value : values) {
        real.push_back(value.real());
        imaginary.push_back(value.imag());
    }
    for (const std::string& name : available_kernels()) {
        std::vector<float> powers(delays);
        repetition_kernels_for(name).match_markers(real.data(), imaginary.data(), weights.data(), 2,
                                                   delays, powers.data());
        for (int delay = 0; delay < delays; ++delay) {
            precise sums[2];
            for (int i = 0; i < 32; ++i) {
                sums[i / 16] += precise(values[delay + 2 * (i % 16)] * weights[i]);
            }
            expect_near(std::norm(sums[0]) + std::norm(sums[1]), powers[delay], 1e-3, name);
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
        sampler.push(antennas.data(), 0, 2 * symbols);
        burst_search search(sampler.n_rx());
        int alarms = 0;
        while (search.next(sampler, false)) {
            ++alarms;
        }
        counts.push_back(alarms);
    }
    // Neighbouring starts tend to pass together, and then raise one alarm between them.
    const double passing = symbols * burst_search::steady_alarms;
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
TEST(a_burst_is_unbroken_unless_another_could_start_inside_it)
{
    const burst_format format(frame_format(code("alamouti-qpsk")), 4, 0.35, 0);
    std::mt19937 random(4);
    std::vector<std::uint8_t> body(12 * format.frame().payload_bytes());
    std::generate(body.begin(), body.end(), random);
    const burst_layout layout(format.frame(), static_cast<int>(body.size()));
    const symbol_streams sent = burst_builder(format).build({}, body);
    const auto passes = [&](symbol_streams heard) {
        for (auto& antenna : heard) {
            add_scaled(1, gaussian_samples(layout.symbols(), 0.15F, random).data(),
                       layout.symbols(), antenna.data());
        }
        return is_unbroken(heard, layout, make_marker(2));
    };
    CPPUNIT_ASSERT(passes(sent));
    // Samples are lost, and the next burst follows after its gap.
    for (int lost = 1; lost < layout.symbols() - training_symbols - 50; ++lost) {
        symbol_streams heard = sent;
        for (int i = 0; i < 2; ++i) {
            const auto first = heard[i].begin() + training_symbols + 40;
            heard[i].erase(first, first + lost);
            heard[i].resize(heard[i].size() + 28);
            heard[i].insert(heard[i].end(), sent[i].begin(), sent[i].end());
        }
        CPPUNIT_ASSERT_MESSAGE(std::to_string(lost), !passes(heard));
    }
    symbol_streams collided = sent;
    add_scaled(2, sent[0].data(), 300, &collided[0][layout.start(0) + 50]);
    CPPUNIT_ASSERT(!passes(collided));
}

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
        failures += decode_header(combine_header(received, 2, gains)) == bytes ? 0 : 1;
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
