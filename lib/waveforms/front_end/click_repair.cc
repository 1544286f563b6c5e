#include "waveforms/front_end/click_repair.h"

#include "simd/dispatch.h"

#include <Eigen/Cholesky>

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

namespace gr::spacetime
{
namespace
{

constexpr int block = 64;
// Over the level. Gaussian noise passes it about once in 200,000 samples, which does no harm.
constexpr float click_ratio = 16;

using precise = std::complex<double>;
using lag_products = std::array<precise, 2 * click_repair::longest_look_ahead>;

float roughness_at(const gr_complex* sample)
{
    return std::norm(sample[-1] + sample[1] - 2.0F * sample[0]);
}

// The window keeps the estimate positive definite, and the empty part of the band empty.
lag_products autocorrelation(const gr_complex* samples, gr_complex mean, int lags)
{
    constexpr int count = click_repair::memory;
    static const auto hann = [] {
        std::array<double, count> values{};
        for (int i = 0; i < count; ++i) {
            values[i] = std::pow(std::sin(M_PI * (i + 0.5) / count), 2);
        }
        return values;
    }();
    precise windowed[count];
    for (int i = 0; i < count; ++i) {
        windowed[i] = precise(samples[i] - mean) * hann[i];
    }
    lag_products products{};
    for (int lag = 0; lag < lags; ++lag) {
        for (int i = lag; i < count; ++i) {
            products[lag] += windowed[i] * std::conj(windowed[i - lag]);
        }
    }
    products[0] = products[0] * (1 + 1e-7) + 1e-60;
    return products;
}

} // namespace

click_repair::click_repair(int streams, int look_ahead)
    : d_kernels(sample_kernels_for(selected_kernel())),
      d_look_ahead(std::clamp(look_ahead, 9, longest_look_ahead)), d_neighbours(d_look_ahead / 3),
      d_levels(streams, HUGE_VALF), d_risen(streams)
{
}

void click_repair::advance(sample_history& history, bool ended)
{
    const std::int64_t end = history.end() - (ended ? 0 : d_look_ahead);
    while (d_settled < end) {
        const auto count = static_cast<int>(std::min(block - d_settled % block, end - d_settled));
        for (int stream = 0; stream < history.streams(); ++stream) {
            inspect(history, stream, d_settled, count);
        }
        d_settled += count;
    }
}

// Each block of the stream is held to the level of the one before it.
void click_repair::inspect(sample_history& history, int stream, std::int64_t first, int count)
{
    const auto measure = [&](std::int64_t from, int samples) {
        return d_kernels.roughness(history.read(stream, from - 1, samples + 2), samples);
    };
    const roughness_summary found = measure(first, count);
    // With room for the kernel's rounding, so that examine() alone decides.
    const bool suspect = found.peak > 0.99F * click_ratio * d_levels[stream];
    for (int i = 0; suspect && i < count; ++i) {
        examine(history, stream, first + i);
    }
    if ((first + count) % block == 0) {
        const bool is_current = count == block && !suspect;
        const float sum = (is_current ? found : measure(first + count - block, block)).sum;
        d_levels[stream] = std::max(sum / block, std::exchange(d_risen[stream], 0));
    }
}

void click_repair::examine(sample_history& history, int stream, std::int64_t at)
{
    const float threshold = click_ratio * d_levels[stream];
    const auto ahead = [&] { return history.read(stream, at - 1, d_look_ahead + 2) + 1; };
    const gr_complex* samples = ahead();
    if (!(roughness_at(samples) > threshold)) {
        return;
    }
    std::array<float, longest_look_ahead> roughness{};
    int length = 0;
    for (int i = 0; i < d_look_ahead && i < length + d_neighbours; ++i) {
        roughness[i] = roughness_at(samples + i);
        length = roughness[i] > threshold ? i + 1 : length;
    }
    const auto mean = [&](int from, int count) {
        return std::accumulate(&roughness[from], &roughness[from] + count, 0.0F) / count;
    };
    const float peak = *std::max_element(roughness.begin(), roughness.end());
    if (length + d_neighbours > d_look_ahead ||
        peak < click_ratio / 2 * mean(length, d_neighbours)) {
        d_levels[stream] = d_risen[stream] = std::max(d_levels[stream], mean(0, d_look_ahead));
        return;
    }
    // A strong click shows one sample early and one late, and a shorter gap is filled better.
    if (length > 2) {
        interpolate(history, stream, at + 1, length - 2);
        if (d_kernels.roughness(ahead() - 1, length).peak < threshold / 2) {
            return;
        }
    }
    interpolate(history, stream, at, length);
}

// Wiener's interpolator, for the spectrum that the stream had just before.
void click_repair::interpolate(sample_history& history, int stream, std::int64_t first,
                               int count) const
{
    constexpr int most_known = 2 * (longest_look_ahead / 3);
    using matrix =
        Eigen::Matrix<precise, Eigen::Dynamic, Eigen::Dynamic, 0, most_known, most_known>;
    using column = Eigen::Matrix<precise, Eigen::Dynamic, 1, 0, most_known, 1>;

    const gr_complex* const past =
        history.read(stream, first - memory, memory + count + d_neighbours);
    const gr_complex mean = std::accumulate(past, past + memory, gr_complex()) / float{memory};
    const int known = 2 * d_neighbours;
    const lag_products products = autocorrelation(past, mean, known + count);
    const auto correlation = [&](int lag) {
        return lag < 0 ? std::conj(products[-lag]) : products[lag];
    };
    const auto place = [&](int i) { return i - d_neighbours + (i < d_neighbours ? 0 : count); };
    matrix covariance(known, known);
    column neighbours(known);
    for (int row = 0; row < known; ++row) {
        neighbours(row) = past[memory + place(row)] - mean;
        for (int i = 0; i < known; ++i) {
            covariance(row, i) = correlation(place(row) - place(i));
        }
    }
    const column weights = covariance.llt().solve(neighbours);
    gr_complex repaired[longest_look_ahead];
    for (int missing = 0; missing < count; ++missing) {
        precise sum = mean;
        for (int i = 0; i < known; ++i) {
            sum += correlation(missing - place(i)) * weights(i);
        }
        repaired[missing] = gr_complex(sum);
    }
    history.replace(stream, first, count, repaired);
}

} // namespace gr::spacetime
