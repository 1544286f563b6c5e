// Single runs against theory. Bounds are about five standard deviations of each estimate.
#include "simd/dispatch.h"
#include "support/testing.h"
#include <gnuradio/spacetime/mimo_channel.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <random>
#include <thread>

using namespace gr::spacetime;

namespace
{

using signal = std::vector<gr_complex>;

struct recording {
    std::vector<signal> received;
    std::vector<signal> gains; // by link
};

// Sends `value` on every antenna, in calls of the lengths that `cut` gives.
recording record(
    mimo_channel& channel, int symbols, gr_complex value = 0,
    const std::function<int()>& cut = [] { return 4096; })
{
    const int links = channel.n_tx() * channel.n_rx();
    const signal sent(4096, value);
    const std::vector<const gr_complex*> inputs(channel.n_tx(), sent.data());
    std::vector<gr_complex*> outputs(channel.n_rx());
    signal gains(4096 * links);
    recording result{std::vector<signal>(channel.n_rx(), signal(symbols)),
                     std::vector<signal>(links, signal(symbols))};
    for (int done = 0; done < symbols;) {
        const int count = std::min(cut(), symbols - done);
        for (int rx = 0; rx < channel.n_rx(); ++rx) {
            outputs[rx] = &result.received[rx][done];
        }
        channel.apply(inputs.data(), outputs.data(), count, gains.data());
        for (int i = 0; i < count * links; ++i) {
            result.gains[i % links][done + i / links] = gains[i];
        }
        done += count;
    }
    return result;
}

recording record(const channel_settings& settings, int symbols, gr_complex value = 0)
{
    mimo_channel channel(settings);
    return record(channel, symbols, value);
}

template <typename Function>
std::complex<double> mean(std::size_t count, Function term)
{
    std::complex<double> sum = 0;
    for (std::size_t i = 0; i < count; ++i) {
        sum += std::complex<double>(term(i));
    }
    return sum / static_cast<double>(count);
}

std::complex<double> correlation(const signal& first, const signal& second, int lag = 0)
{
    return mean(first.size() - lag, [&](auto i) { return first[i + lag] * std::conj(second[i]); });
}

void expect_near(std::complex<double> expected, std::complex<double> actual, double bound)
{
    CPPUNIT_ASSERT_DOUBLES_EQUAL(expected.real(), actual.real(), bound);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(expected.imag(), actual.imag(), bound);
}

template <typename Predicate>
void expect_frequency(const signal& samples, double probability, Predicate holds)
{
    const double expected = probability * samples.size();
    CPPUNIT_ASSERT_DOUBLES_EQUAL(expected, std::count_if(samples.begin(), samples.end(), holds),
                                 5 * std::sqrt(expected));
}

// The mean of a product of fading gains, over so many Doppler periods, deviates by the root of
// (the integral of J0 squared) / periods, and that integral is under 0.7.
double fading_bound(double periods) { return 5 * std::sqrt(0.7 / periods); }

void expect_clarke(const signal& gain, double doppler)
{
    const double bound = fading_bound(doppler * gain.size()) + 0.008;
    for (const double periods : {0.0, 0.1, 0.25, 0.38, 0.6, 1.1, 2.1, 5.1, 10.1}) {
        const int lag = std::lround(periods / doppler);
        // The imaginary part is zero if, and only if, the spectrum is symmetric.
        expect_near(std::cyl_bessel_j(0, 2 * M_PI * doppler * lag), correlation(gain, gain, lag),
                    bound);
    }
}

} // namespace

TEST(noise_is_white_and_gaussian_far_into_its_tails)
{
    const int count = 8'000'000;
    const signal noise = record({1, 1, 0.0}, count).received[0];
    const double bound = 5 / std::sqrt(count);
    for (const int lag : {0, 1, 2, 16, 256}) {
        expect_near(lag == 0 ? 1 : 0, correlation(noise, noise, lag), bound);
    }
    expect_near(0, mean(count, [&](auto i) { return noise[i]; }), bound);
    expect_near(0, mean(count, [&](auto i) { return noise[i] * noise[i]; }), bound);
    for (const double deviations : {0.5, 2.0, 3.5, 4.3}) {
        const double level = deviations * M_SQRT1_2;
        const double tail = std::erfc(level) / 2;
        expect_frequency(noise, tail, [&](gr_complex x) { return x.real() > level; });
        expect_frequency(noise, tail, [&](gr_complex x) { return x.imag() < -level; });
    }
}

TEST(noise_follows_the_snr_and_differs_by_antenna_and_seed)
{
    const int count = 100'000;
    const double bound = 5 / std::sqrt(count);
    mimo_channel channel({2, 2, 10.0, 0, 1});
    const recording first = record(channel, count);
    expect_near(0.1, correlation(first.received[1], first.received[1]), 0.1 * bound);
    expect_near(0, correlation(first.received[0], first.received[1]), 0.1 * bound);
    expect_near(0, correlation(first.received[0], first.gains[0]), 0.32 * bound);
    const recording other = record({2, 2, 10.0, 0, 1, 2}, count);
    expect_near(0, correlation(first.received[0], other.received[0]), 0.1 * bound);
    expect_near(0, correlation(first.gains[0], other.gains[0]), bound);

    channel.set_snr_db(-20);
    const signal louder = record(channel, count).received[0];
    expect_near(100, correlation(louder, louder), 100 * bound);
}

TEST(held_channels_are_constant_and_then_independent)
{
    const signal gain = record({1, 1, 20.0, 0, 35}, 35 * 10'000).gains[0];
    for (std::size_t i = 1; i < gain.size(); ++i) {
        CPPUNIT_ASSERT_EQUAL(i % 35 != 0, gain[i] == gain[i - 1]);
    }
    expect_near(1, correlation(gain, gain), 0.05);
    expect_near(0, correlation(gain, gain, 35), 0.05);

    const signal fixed = record({1, 1}, 1000).gains[0];
    CPPUNIT_ASSERT_EQUAL(1000L, std::count(fixed.begin(), fixed.end(), gain[0]));
}

TEST(deep_fades_are_as_frequent_as_rayleigh_says)
{
    // Deep fades are far shorter than a symbol at this Doppler, so they come one at a time.
    for (const auto& settings : {channel_settings{1, 1, 20.0, 0, 1}, {1, 1, 20.0, 0.37}}) {
        const signal gain = record(settings, 4'000'000).gains[0];
        for (const double power : {1e-5, 1e-4, 1e-3, 1e-2}) {
            expect_frequency(gain, -std::expm1(-power),
                             [&](gr_complex h) { return std::norm(h) < power; });
        }
        // A sum of a few sinusoids has too few high peaks.
        expect_frequency(gain, std::exp(-10), [](gr_complex h) { return std::norm(h) > 10; });
    }
}

TEST(autocorrelation_is_j0_and_the_spectrum_symmetric)
{
    for (const double doppler : {0.004, 0.05, 0.5}) {
        expect_clarke(record({1, 1, 20.0, doppler}, doppler < 0.5 ? 2'000'000 : 200'000).gains[0],
                      doppler);
    }
}

TEST(links_and_their_i_and_q_are_uncorrelated)
{
    for (std::uint64_t seed = 0; seed < 4; ++seed) {
        const auto gains = record({2, 2, 20.0, 0.1, 0, seed}, 200'000).gains;
        const double bound = fading_bound(20'000);
        for (std::size_t link = 0; link < gains.size(); ++link) {
            const signal& h = gains[link];
            // The mean of h squared is E[I I] - E[Q Q] + 2j E[I Q].
            expect_near(0, mean(h.size(), [&](auto i) { return h[i] * h[i]; }), bound);
            for (std::size_t other = 0; other <= link; ++other) {
                expect_near(other == link ? 1 : 0, correlation(h, gains[other]), bound);
            }
        }
    }
}

TEST(level_crossings_follow_rices_formula)
{
    const double doppler = 0.005;
    const signal gain = record({1, 1, 20.0, doppler}, 4'000'000).gains[0];
    for (const double level : {0.1, 0.3, 1.0, 2.0}) {
        int crossings = 0;
        for (std::size_t i = 1; i < gain.size(); ++i) {
            crossings +=
                std::norm(gain[i - 1]) < level * level && std::norm(gain[i]) >= level * level;
        }
        const double expected =
            std::sqrt(2 * M_PI) * doppler * level * std::exp(-level * level) * gain.size();
        CPPUNIT_ASSERT_DOUBLES_EQUAL(expected, crossings, 5 * std::sqrt(expected));
    }
}

TEST(line_of_sight_and_antenna_correlation)
{
    for (const double doppler : {0.0, 0.2}) {
        const channel_settings settings{3, 2,   20.0, doppler, doppler > 0 ? 0 : 1,
                                        1, 3.0, 0.8,  -0.4};
        auto gains = record(settings, 100'000).gains;
        const double bound = fading_bound(20'000);
        for (signal& gain : gains) {
            expect_near(std::sqrt(0.75), mean(gain.size(), [&](auto i) { return gain[i]; }), bound);
            for (gr_complex& h : gain) {
                h = 2.0F * (h - std::sqrt(0.75F));
            }
        }
        for (int link = 0; link < 6; ++link) {
            for (int other = 0; other <= link; ++other) {
                expect_near(std::pow(0.8, link / 2 - other / 2) * ((link + other) % 2 ? -0.4 : 1),
                            correlation(gains[link], gains[other]), bound);
            }
        }
    }
}

TEST(with_doppler_each_hold_is_a_new_stationary_run)
{
    const int hold = 20;
    const int frames = 20'000;
    // Runs of a part of a Doppler period, the longest that are drawn whole, and filtered ones.
    for (const double doppler : {0.03, 0.24, 0.3}) {
        const signal gain = record({1, 1, 20.0, doppler, hold}, hold * (frames + 1)).gains[0];
        for (const int from : {0, 7, 19}) {
            for (const int to : {0, 3, 12, 19, 20}) {
                const auto product = [&](auto k) {
                    return gain[hold * k + from] * std::conj(gain[hold * k + to]);
                };
                expect_near(
                    to < hold ? std::cyl_bessel_j(0, 2 * M_PI * doppler * std::abs(to - from)) : 0,
                    mean(frames, product), 5 / std::sqrt(frames));
            }
        }
    }
}

TEST(a_hold_may_run_faster_than_it_began)
{
    const double doppler = 0.01;
    mimo_channel channel({1, 1, 20.0, 1e-9, 3'000'000});
    record(channel, 1000);
    channel.set_doppler(doppler);
    const signal gain = record(channel, 2'000'000).gains[0];
    for (std::size_t i = 1; i < 10'000; ++i) {
        CPPUNIT_ASSERT(std::abs(gain[i] - gain[i - 1]) < 4 * M_SQRT2 * M_PI * doppler);
    }
    expect_clarke(gain, doppler);
}

TEST(fading_stays_continuous_when_the_doppler_changes)
{
    mimo_channel channel({1, 1});
    signal gain;
    for (const double doppler : {0.0, 1e-3, 0.0, 1e-300, 2e-4, 1e-3}) {
        channel.set_doppler(doppler);
        const signal part = record(channel, 3000).gains[0];
        gain.insert(gain.end(), part.begin(), part.end());
    }
    // A gain's step has the deviation sqrt(2) pi doppler.
    for (std::size_t i = 1; i < gain.size(); ++i) {
        CPPUNIT_ASSERT(std::abs(gain[i] - gain[i - 1]) < 4 * M_SQRT2 * M_PI * 1e-3);
    }
    CPPUNIT_ASSERT(gain[3300] != gain[0] && gain[6300] == gain[8900]);
    channel.set_doppler(0.1);
    expect_clarke(record(channel, 200'000).gains[0], 0.1);
}

TEST(fading_is_still_right_after_a_billion_symbols)
{
    const double doppler = 0.002;
    mimo_channel channel({1, 1, 20.0, doppler});
    signal block(1000);
    gr_complex* const antenna = block.data();
    for (int i = 0; i < 1'000'000; ++i) {
        std::fill_n(antenna, 1000, 1);
        channel.apply(&antenna, &antenna, 1000);
    }
    const signal gain = record(channel, 2'000'000).gains[0];
    expect_clarke(gain, doppler);
    // A clock that had lost precision would move in jerks, and inflate the second difference.
    const auto bend = [&](auto i) { return std::norm(gain[i] - 2.0F * gain[i + 1] + gain[i + 2]); };
    expect_near(1, mean(gain.size() - 2, bend) / (0.375 * std::pow(2 * M_PI * doppler, 4)), 0.15);
}

TEST(output_does_not_depend_on_cuts_nor_beyond_rounding_on_the_kernel)
{
    const char* const forced = std::getenv("SPACETIME_KERNEL");
    const std::string restore = forced ? forced : "";
    for (const auto& settings : {channel_settings{2, 2, 10.0, 0, 35},
                                 {4, 8, 10.0, 0.013},
                                 {2, 2, 10.0, 0.013, 35},
                                 {3, 1, 10.0, 0.4, 50, 7, 1, 0.5}}) {
        const recording usual = record(settings, 3000, {0.6, -0.3});
        for (const auto& kernel : available_kernels()) {
            setenv("SPACETIME_KERNEL", kernel.c_str(), 1);
            const recording whole = record(settings, 3000, {0.6, -0.3});
            mimo_channel channel(settings);
            setenv("SPACETIME_KERNEL", restore.c_str(), 1);
            std::mt19937 random(1);
            const recording cut = record(channel, 3000, {0.6, -0.3}, [&] { return random() % 70; });
            CPPUNIT_ASSERT_MESSAGE(kernel, cut.received == whole.received);
            CPPUNIT_ASSERT_MESSAGE(kernel, cut.gains == whole.gains);
            for (int i = 0; i < 3000; ++i) {
                expect_near(usual.received.back()[i], whole.received.back()[i], 2e-5);
            }
        }
    }
}

TEST(setters_may_run_beside_apply)
{
    mimo_channel channel({2, 2, 30.0, 0.001});
    std::atomic<bool> running{true};
    std::thread slider([&] {
        for (int i = 0; running; ++i) {
            channel.set_snr_db(30 + i % 10);
            channel.set_doppler(1e-4 * (i % 11));
        }
    });
    const recording result = record(channel, 200'000, 1);
    running = false;
    slider.join();
    for (std::size_t i = 1; i < 200'000; ++i) {
        CPPUNIT_ASSERT(std::abs(result.gains[0][i] - result.gains[0][i - 1]) < 0.02);
        CPPUNIT_ASSERT(std::abs(result.received[0][i] - result.gains[0][i] - result.gains[2][i]) <
                       0.16);
    }
}
