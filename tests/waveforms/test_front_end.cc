#include "samples/vector_sums.h"
#include "simd/dispatch.h"
#include "support/samples.h"
#include "waveforms/front_end/click_repair.h"
#include "waveforms/front_end/noise_profile.h"
#include "waveforms/front_end/sharp_filter.h"

#include <numeric>

namespace gr::spacetime
{
namespace
{

using sample_list = std::vector<gr_complex>;

//! Tones that fill a third of the band, with noise 30 dB down, and DC.
sample_list oversampled_signal(int count, std::mt19937& random)
{
    sample_list samples = gaussian_samples(count, 0.03F, random);
    const sample_list gains = gaussian_samples(41, 1 / std::sqrt(41.0F), random);
    for (int i = 0; i < count; ++i) {
        samples[i] += 20;
        for (int tone = -20; tone <= 20; ++tone) {
            samples[i] += gains[tone + 20] * gr_complex(std::polar(1.0, 0.047 * tone * i));
        }
    }
    return samples;
}

sample_list repaired(const sample_list& samples, int slice)
{
    const int count = static_cast<int>(samples.size());
    const gr_complex* const stream = samples.data();
    sample_history history(1);
    click_repair repair(1, 24);
    for (int first = 0; first < count; first += slice) {
        history.append(&stream, first, std::min(slice, count - first));
        repair.advance(history, false);
    }
    const gr_complex* const result = history.read(0, 0, count);
    return {result, result + count};
}

TEST(every_kernel_measures_roughness_and_variance_as_written)
{
    constexpr int count = 43;
    std::mt19937 random(1);
    sample_list samples = gaussian_samples(count + 2, 1, random);
    for (auto& sample : samples) {
        sample += 1000;
    }
    const precise mean = std::accumulate(&samples[0], &samples[count], precise(),
                                         [](precise sum, precise next) { return sum + next; });
    double sum = 0;
    double peak = 0;
    double variance = 0;
    for (int i = 0; i < count; ++i) {
        const double power = std::norm(precise(samples[i]) - 2.0 * precise(samples[i + 1]) +
                                       precise(samples[i + 2]));
        sum += power;
        peak = std::max(peak, power);
        variance += std::norm(precise(samples[i]) - mean / double{count}) / count;
    }
    for (const std::string& name : available_kernels()) {
        const sample_kernels& kernels = sample_kernels_for(name);
        expect_near(sum, kernels.roughness(samples.data(), count).sum, 0.05, name);
        expect_near(peak, kernels.roughness(samples.data(), count).peak, 0.01, name);
        expect_near(variance, kernels.variance(samples.data(), count), 1e-4, name);
    }
}

TEST(clicks_are_repaired_and_nothing_else_is_touched)
{
    std::mt19937 random(2);
    const sample_list clean = oversampled_signal(6000, random);
    sample_list clicked = clean;
    for (int i = 300; i < 5900; i += 211) {
        clicked[i] += gr_complex(0, i % 2 == 0 ? 3 : 1e6);
        clicked[i + 1] -= i % 3 == 0 ? 5 : 0;
    }
    CPPUNIT_ASSERT(repaired(clean, 6000) == clean);
    const sample_list result = repaired(clicked, 6000);
    CPPUNIT_ASSERT(repaired(clicked, 7) == result);
    for (int i = 0; i < 6000; ++i) {
        expect_near(clean[i], result[i], 0.25, std::to_string(i));
    }
}

TEST(a_click_that_rings_between_the_samples_loses_ten_decibels)
{
    std::mt19937 random(6);
    const sample_list clean = oversampled_signal(6000, random);
    sample_list clicked = clean;
    for (int i = 300; i < 5900; i += 211) {
        for (int lag = -12; lag <= 12; ++lag) {
            const double time = lag - (i % 9 + 1) / 10.0;
            const double window = std::pow(std::cos(M_PI * time / 26), 2);
            clicked[i + lag] +=
                gr_complex(20, 20) * float(window * std::sin(M_PI * time) / (M_PI * time));
        }
    }
    // What a matched filter would pass: each click held 200 of this.
    const sample_list result = repaired(clicked, 6000);
    const std::vector<float> low_pass = sharpened({1}, 0.1, 30);
    double left = 0;
    for (std::size_t i = 0; i + low_pass.size() < clean.size(); ++i) {
        gr_complex error = 0;
        for (std::size_t tap = 0; tap < low_pass.size(); ++tap) {
            error += low_pass[tap] * (result[i + tap] - clean[i + tap]);
        }
        left += std::norm(error);
    }
    CPPUNIT_ASSERT_LESS(27 * 200 / 10.0, left);
}

TEST(a_step_in_level_is_not_a_click)
{
    std::mt19937 random(3);
    sample_list samples = gaussian_samples(20'000, 1, random);
    for (int i = 0; i < 20'000; ++i) {
        samples[i] *= i % 1001 < 500 ? 1 : 100;
    }
    CPPUNIT_ASSERT(repaired(samples, 512) == samples);
}

TEST(whitening_leaves_independent_noise_of_power_one)
{
    constexpr int count = 4000;
    std::mt19937 random(4);
    const sample_list interferer = gaussian_samples(count, 30, random);
    const gr_complex direction[] = {{1, 0}, {0, -0.5}, {0.6, 0.6}};
    std::vector<sample_list> heard;
    std::vector<gr_complex*> streams;
    for (const gr_complex gain : direction) {
        streams.push_back(heard.emplace_back(gaussian_samples(count, 1, random)).data());
        add_scaled(gain, interferer.data(), count, streams.back());
    }
    const antenna_covariance before(streams.data(), 3, 0, count);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(1, before.noise_floor(), 4 / std::sqrt(2 * count));
    spatial_whitener(before).apply(streams.data(), 0, count);
    const antenna_covariance after(streams.data(), 3, 0, count);
    for (int i = 0; i < 9; ++i) {
        expect_near(i / 3 == i % 3 ? 1 : 0, gr_complex(after.entries[i / 3][i % 3]), 0.01, "");
    }
}

TEST(the_noise_profile_finds_a_pulse_and_a_slight_rise)
{
    constexpr int count = 2000;
    std::mt19937 random(5);
    sample_list first = gaussian_samples(count, 1, random);
    sample_list second = gaussian_samples(count, 3, random);
    const gr_complex* const streams[] = {first.data(), second.data()};
    noise_profile profile;
    profile.measure(streams, 2, count, {});
    CPPUNIT_ASSERT(profile.is_steady());

    add_scaled(100, gaussian_samples(20, 1, random).data(), 20, &first[500]);
    add_scaled(5, gaussian_samples(400, 1, random).data(), 400, &second[1000]);
    profile.measure(streams, 2, count, {});
    CPPUNIT_ASSERT_DOUBLES_EQUAL(9, profile.background().power(1), 9 * 4 / std::sqrt(1500));
    int marked = 0;
    for (const auto& stretch : profile.stretches()) {
        const int end = stretch.first + stretch.count;
        const bool in_pulse = end > 500 && stretch.first < 520;
        CPPUNIT_ASSERT(!in_pulse || stretch.covariance.power(0) > 3000);
        CPPUNIT_ASSERT(in_pulse || end > 497 || stretch.level == noise_profile::quiet);
        const bool in_rise = stretch.first >= 1000 && stretch.first < 1400;
        marked += in_rise && stretch.level != noise_profile::quiet ? stretch.count : 0;
    }
    CPPUNIT_ASSERT_GREATER(340, marked);
}

TEST(sharpening_keeps_the_pass_band_and_takes_60_db_off_the_rest)
{
    const std::vector<float> response = sharpened({1}, 0.1, 30);
    for (int step = 0; step <= 250; ++step) {
        const double frequency = step / 500.0;
        double gain = 0;
        for (int tap = -30; tap <= 30; ++tap) {
            gain += response[tap + 30] * std::cos(2 * M_PI * frequency * tap);
        }
        CPPUNIT_ASSERT(frequency > 0.1 || std::abs(gain - 1) < 2e-3);
        CPPUNIT_ASSERT(frequency < 0.1 + 2.0 / 30 || std::abs(gain) < 1e-3);
    }
}

} // namespace
} // namespace gr::spacetime
