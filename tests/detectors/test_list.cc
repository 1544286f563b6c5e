#include "detectors/list/list_smoother.h"
#include "detectors/list/list_tuner.h"
#include "literal_list.h"
#include "support/testing.h"

#include <cmath>

namespace gr::spacetime::fading_tests
{
namespace
{

std::vector<gr_complex> side_by_side(const std::vector<std::vector<gr_complex>>& antennas)
{
    std::vector<gr_complex> samples;
    for (std::size_t symbol = 0; symbol < antennas[0].size(); ++symbol) {
        for (const auto& antenna : antennas) {
            samples.push_back(antenna[symbol]);
        }
    }
    return samples;
}

std::vector<std::string> fused_kernels()
{
    const auto kernels = available_kernels();
    return {kernels.begin() + 1, kernels.end()};
}

//! Of a frame of one byte.
struct exhaustive_posterior {
    double cost;
    double ones[8] = {};

    exhaustive_posterior(const fading_link& link, const link_belief& belief)
    {
        const double sent_cost = literal_path(link, belief, link.payload).cost();
        double total = 0;
        for (int value = 0; value < 256; ++value) {
            const bytes payload = {static_cast<std::uint8_t>(value)};
            const double weight = std::exp(sent_cost - literal_path(link, belief, payload).cost());
            total += weight;
            for (int bit = 0; bit < 8; ++bit) {
                ones[bit] += (value >> (7 - bit) & 1) * weight;
            }
        }
        for (double& one : ones) {
            one /= total;
        }
        cost = sent_cost - std::log(total);
    }
};

// Merging and the beam lose a little probability, far less than any error in a filter would.
void expect_exhaustive_posterior(const frame_format& frame, int n_rx, double snr_db, double doppler,
                                 double omega0 = 0)
{
    fading_link link(frame, n_rx, snr_db, doppler, omega0);
    const link_belief belief{std::pow(10, -snr_db / 10), 1.3, doppler, omega0};
    const int steps = static_cast<int>(frame.steps().size());
    int doubtful_bits = 0;
    for (int count = 0; count < 3; ++count) {
        link.send();
        const exhaustive_posterior expected(link, belief);
        const auto samples = side_by_side(link.received);
        for (const std::string& kernel : fused_kernels()) {
            const std::string context = frame.code().name() + " on " + kernel;
            list_search search(frame, n_rx, 512, kernel);
            const observation seen{samples.data(), 1, nullptr, std::arg(link.psi(0, 1))};
            const double cost = search.run(seen, belief, {}, steps).cost;
            const double prior = -std::log(channel_memory().origin_shares[fresh_channel]);
            CPPUNIT_ASSERT_DOUBLES_EQUAL_MESSAGE(context, expected.cost + prior, cost, 0.03);
            float llrs[8];
            search.bit_llrs(llrs);
            for (int bit = 0; bit < 8; ++bit) {
                CPPUNIT_ASSERT_DOUBLES_EQUAL_MESSAGE(context, expected.ones[bit],
                                                     1 / (1 + std::exp(-llrs[bit])), 0.03);
                doubtful_bits += std::abs(expected.ones[bit] - 0.5) < 0.45 ? 1 : 0;
            }
        }
    }
    CPPUNIT_ASSERT_MESSAGE(frame.code().name() + " was never in doubt", doubtful_bits > 0);
}

link_belief belief_after(int frames, fading_link& link, std::optional<double> omega0)
{
    list_search search(link.frame, link.n_rx, 64, fused_kernels()[0]);
    list_tuner tuner(link.frame, search, omega0);
    link_belief belief{};
    for (int count = 0; count < frames; ++count) {
        link.send();
        const auto samples = side_by_side(link.received);
        belief = tuner.decode({samples.data(), 1, nullptr, 0}, {});
    }
    return belief;
}

} // namespace

TEST(list_model_follows_clarke_over_a_quarter_cycle)
{
    for (const double doppler : {0.0005, 0.005, 0.05}) {
        const int lags = static_cast<int>(0.25 / doppler) + 1;
        const auto correlation = model_correlation(doppler, lags);
        for (int lag = 0; lag < lags; ++lag) {
            CPPUNIT_ASSERT_DOUBLES_EQUAL(std::cyl_bessel_j(0, 2 * M_PI * doppler * lag),
                                         correlation[lag], 0.005);
        }
    }
}

TEST(list_search_gives_the_posterior_of_exhaustive_search)
{
    const auto one_byte = [](const char* name) { return frame_format(code(name), 1); };
    expect_exhaustive_posterior(one_byte("tsc-16qam-16"), 2, 8, 0);
    expect_exhaustive_posterior(one_byte("tsc-qpsk-4"), 1, 6, 0.02);
    expect_exhaustive_posterior(one_byte("alamouti-qpsk"), 3, 2, 0.03, 0.4);
    expect_exhaustive_posterior(one_byte("diff-alamouti-qpsk"), 1, 8, 0.02);
    expect_exhaustive_posterior(frame_format(code("asym-alamouti-qpsk"), 1, 0), 2, 8, 0);
    const code four_antennas = code::from_generators("0202 2020 | 0110 1001", 4);
    expect_exhaustive_posterior(frame_format(four_antennas, 1), 1, 3, 0.02, 0.3);
    const code one_antenna = code::from_generators("2 1 | 1 2", 4);
    expect_exhaustive_posterior(frame_format(one_antenna, 1), 8, -5, 0.02);
}

TEST(list_smoother_gives_the_mean_of_the_channel)
{
    for (const char* name : {"tsc-16qam-16", "ostbc4-qpsk"}) {
        fading_link link(frame_format(code(name), 9), 3, 25, 0.01, 0.3);
        const link_belief belief{std::pow(10, -2.5), 0.8, 0.01, 0.3};
        link.send();
        const literal_path literal(link, belief, link.payload);
        const int n_tx = link.frame.n_tx();
        for (const std::string& kernel : fused_kernels()) {
            std::vector<gr_complex> track(link.gains.size());
            path_smoother(survivor_kernels_for(kernel), n_tx, 3)
                .smooth(belief, side_by_side(link.received).data(), side_by_side(link.sent).data(),
                        link.frame.symbols(), track.data());
            for (int i = 0; i < static_cast<int>(track.size()); ++i) {
                const exact mean = literal.mean_gain(i / (3 * n_tx), i / 3 % n_tx, i % 3);
                CPPUNIT_ASSERT_MESSAGE(kernel, std::abs(mean - exact(track[i])) < 2e-3);
            }
        }
    }
}

TEST(list_tuner_finds_noise_and_doppler)
{
    for (const double doppler : {0.001, 0.006, 0.02}) {
        fading_link link(frame_format(code("alamouti-qpsk"), 40), 2, 18, doppler);
        const link_belief belief = belief_after(30, link, 0.0);
        // The noise is a mean of over 1,000 samples, and Doppler moves by factors of 1.5.
        CPPUNIT_ASSERT_DOUBLES_EQUAL(-18, 10 * std::log10(belief.noise), 0.8);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(0, std::log(belief.doppler / doppler), 2 * std::log(1.5));
    }
    fading_link still(frame_format(code("alamouti-qpsk"), 40), 2, 18, 0);
    CPPUNIT_ASSERT_EQUAL(0.0, belief_after(30, still, std::nullopt).doppler);
}

TEST(list_tuner_finds_the_tvst_rate)
{
    for (const double omega0 : {0.0, 0.3, -1.1, 2.5}) {
        fading_link link(frame_format(code("alamouti-qpsk"), 40), 2, 18, 0.003, omega0);
        // Doppler turns the gains by this much in a block, which hides any smaller error.
        CPPUNIT_ASSERT_DOUBLES_EQUAL(omega0, belief_after(30, link, std::nullopt).omega0,
                                     2 * M_PI * 0.003 * 2);
    }
}

TEST(list_decoder_refuses_what_it_cannot_hold)
{
    const frame_format frame(code("tsc-qpsk-4"));
    testing::expect_refusal(
        [&] {
            detector::make("list", frame, 2, {{"survivors", 0.0}});
        },
        "survivors is 0");
    testing::expect_refusal(
        [&] {
            detector::make("list", frame, 2, {{"survivors", 1025.0}});
        },
        "1024");
    testing::expect_refusal(
        [&] {
            detector::make("list", frame.with_payload(65536), 2, {{"survivors", 1024.0}});
        },
        "too large");
}

} // namespace gr::spacetime::fading_tests
