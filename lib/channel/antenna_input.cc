#include "channel/antenna_input.h"

#include "samples/fractional_filter.h"
#include "samples/vector_sums.h"
#include "simd/dispatch.h"
#include <gnuradio/fft/window.h>

#include <numeric>

namespace gr::spacetime
{
namespace
{

gr_complex gaussian(gr::random& random)
{
    const float real = random.gasdev();
    return gr_complex(real, random.gasdev()) * static_cast<float>(M_SQRT1_2);
}

double exponential(gr::random& random) { return -std::log(1 - 0.9999999 * random.ran1()); }

// It keeps white noise's power, and is 90 dB down from 0.01 of the sample rate beyond the band.
std::vector<float> band_filter(double bandwidth)
{
    if (bandwidth == 0) {
        return {};
    }
    constexpr int longest_reach = 150;
    const int reach = bandwidth == 1 ? 0 : longest_reach;
    std::vector<float> taps =
        reach == 0 ? std::vector<float>{1} : gr::fft::window::kaiser(2 * reach + 1, 9);
    for (int i = 1; i <= reach; ++i) {
        const double angle = M_PI * bandwidth * i;
        taps[reach - i] = taps[reach + i] *= static_cast<float>(std::sin(angle) / angle);
    }
    const float norm = std::sqrt(std::inner_product(taps.begin(), taps.end(), taps.begin(), 0.0F));
    std::vector<float> paired(2 * padded_taps(2 * reach + 1));
    for (std::size_t i = 0; i < 2 * taps.size(); ++i) {
        paired[i] = taps[i / 2] / norm;
    }
    return paired;
}

// Rapp's model of a solid-state amplifier, with a smoothness of 2.
void compress(double saturation, std::vector<gr_complex>& samples)
{
    for (gr_complex& sample : samples) {
        const double drive = std::norm(std::complex<double>(sample) / saturation);
        sample *= static_cast<float>(1 / std::sqrt(std::sqrt(1 + drive * drive)));
    }
}

} // namespace

// No two generators share a seed, and none gets 0, for which it would take the time of day.
antenna_input::antenna_input(const impairment_settings& settings)
    : d_kernels(sample_kernels_for(selected_kernel())),
      d_interferer_random((settings.seed * 0x9E3779B97F4A7C15) << 2 | 2),
      d_click_random((settings.seed * 0xBF58476D1CE4E5B9) << 3 | 4),
      d_paired_taps(band_filter(settings.interferer_bandwidth)),
      d_until_click(exponential(d_click_random))
{
}

bool antenna_input::is_needed(const impairment_settings& settings)
{
    return settings.interferer_amplitude > 0 || settings.click_rate > 0 || settings.saturation > 0;
}

void antenna_input::apply(const impairment_settings& settings,
                          std::vector<std::vector<gr_complex>>& channels)
{
    if (settings.interferer_amplitude > 0) {
        add_interferer(settings, channels);
    }
    if (settings.click_rate > 0) {
        add_clicks(settings, channels);
    }
    if (settings.saturation > 0) {
        for (auto& samples : channels) {
            compress(settings.saturation, samples);
        }
    }
}

void antenna_input::add_interferer(const impairment_settings& settings,
                                   std::vector<std::vector<gr_complex>>& channels)
{
    const int count = static_cast<int>(channels[0].size());
    const int taps = static_cast<int>(d_paired_taps.size()) / 2;
    d_interferer.assign(count, 1);
    if (taps > 0) {
        while (static_cast<int>(d_white.size()) < count + taps) {
            d_white.push_back(gaussian(d_interferer_random));
        }
        d_kernels.filter(d_white.data(), 1, d_paired_taps.data(), taps, count, d_interferer.data());
        d_white.erase(d_white.begin(), d_white.begin() + count);
    }
    const auto turn =
        std::polar(1.0, 2 * M_PI * settings.interferer_frequency / settings.sample_rate);
    for (gr_complex& sample : d_interferer) {
        sample *= gr_complex(d_phasor);
        d_phasor *= turn;
    }
    const double spacing = M_PI * std::sin(settings.interferer_angle_deg * M_PI / 180);
    for (std::size_t i = 0; i < channels.size(); ++i) {
        add_scaled(gr_complex(std::polar(settings.interferer_amplitude, spacing * i)),
                   d_interferer.data(), count, channels[i].data());
    }
}

void antenna_input::add_clicks(const impairment_settings& settings,
                               std::vector<std::vector<gr_complex>>& channels)
{
    const double chance = settings.click_rate / settings.sample_rate;
    const auto amplitude = static_cast<float>(settings.click_amplitude);
    for (std::size_t i = 0; i < channels[0].size(); ++i) {
        d_until_click -= chance;
        if (d_until_click < 0) {
            d_until_click += exponential(d_click_random);
            d_click_left = settings.click_length;
        }
        if (d_click_left > 0) {
            --d_click_left;
            for (auto& samples : channels) {
                samples[i] += amplitude * gaussian(d_click_random);
            }
        }
    }
}

} // namespace gr::spacetime
