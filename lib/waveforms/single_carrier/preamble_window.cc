#include "waveforms/single_carrier/preamble_window.h"

#include "samples/vector_sums.h"
#include "simd/dispatch.h"
#include "waveforms/front_end/noise_profile.h"
#include "waveforms/single_carrier/preamble.h"

#include <numeric>

namespace gr::spacetime::single_carrier
{
namespace
{

// Four sums at once, which the compiler may not make of one.
gr_complex total(const gr_complex* values, int count)
{
    gr_complex sums[4] = {};
    int i = 0;
    for (; i + 4 <= count; i += 4) {
        for (int part = 0; part < 4; ++part) {
            sums[part] += values[i + part];
        }
    }
    return std::accumulate(values + i, values + count, (sums[0] + sums[1]) + (sums[2] + sums[3]));
}

// The median of five parts' means, which a pulse does not move.
gr_complex rough_mean(const std::vector<gr_complex>& values)
{
    constexpr int parts = 5;
    const int length = static_cast<int>(values.size()) / parts;
    float real[parts];
    float imaginary[parts];
    for (int i = 0; i < parts; ++i) {
        const gr_complex sum = total(&values[i * length], length);
        real[i] = sum.real() / length;
        imaginary[i] = sum.imag() / length;
    }
    std::sort(real, real + parts);
    std::sort(imaginary, imaginary + parts);
    return {real[parts / 2], imaginary[parts / 2]};
}

gr_complex remove_dc_and_pulses(std::vector<gr_complex>& values)
{
    const int count = static_cast<int>(values.size());
    const gr_complex rough = rough_mean(values);
    for (gr_complex& value : values) {
        value -= rough;
    }
    const int kept = count - blank_pulses(values.data(), count);
    const gr_complex rest = total(values.data(), count) / static_cast<float>(std::max(kept, 1));
    for (gr_complex& value : values) {
        value -= kept < count && value == gr_complex() ? 0 : rest;
    }
    return rough + rest;
}

} // namespace

preamble_window::preamble_window(int n_rx, int margin)
    : d_margin(margin),
      d_values(n_rx, std::vector<gr_complex>(2 * (preamble_symbols + 2 * margin))),
      d_half(preamble_symbols + 2 * margin)
{
}

void preamble_window::load(symbol_sampler& sampler, std::int64_t start)
{
    d_samples_per_symbol = sampler.samples_per_symbol();
    d_origin = start * d_samples_per_symbol;
    const int count = static_cast<int>(d_half.size());
    for (int rx = 0; rx < sampler.n_rx(); ++rx) {
        auto& values = d_values[rx];
        for (int half = 0; half < 2; ++half) {
            sampler.filter(rx, d_origin, (half / 2.0 - d_margin) * d_samples_per_symbol, count,
                           d_half.data());
            for (int i = 0; i < count; ++i) {
                values[2 * i + half] = d_half[i];
            }
        }
        d_dc[rx] = remove_dc_and_pulses(values);
        const float power = energy(values.data(), 2 * count) / (2 * count);
        const float scale = power > 1e-36F ? 1 / std::sqrt(power) : 0;
        for (gr_complex& value : values) {
            value *= scale;
        }
    }
}

bool preamble_window::whiten()
{
    constexpr double least_coherence = 0.25;
    const auto streams = pointers_to(d_values);
    const int count = static_cast<int>(d_values[0].size());
    const antenna_covariance all(streams.data(), static_cast<int>(d_values.size()), 0, count);
    if (all.coherence() < least_coherence) {
        return false;
    }
    spatial_whitener(all).apply(streams.data(), 0, count);
    return true;
}

antenna_sync preamble_window::sync_for(int rx, double delay, double turn) const
{
    const double period = d_samples_per_symbol;
    return {(delay / 2 - d_margin) * period, period, turn / period, 0, d_dc[rx]};
}

marker_matcher::marker_matcher(int n_tx)
    : d_kernels(repetition_kernels_for(selected_kernel())), d_n_tx(n_tx)
{
    const symbol_streams marker = make_marker(n_tx);
    for (int steps = -most_steps; steps <= most_steps; ++steps) {
        for (int tx = 0; tx < n_tx; ++tx) {
            for (int i = 0; i < marker_symbols; ++i) {
                const auto carrier = std::polar(std::sqrt(n_tx), steps * step * i);
                d_templates.push_back(std::conj(marker[tx][i] * gr_complex(carrier)));
            }
        }
    }
}

void marker_matcher::load(const gr_complex* values, int count)
{
    d_real.resize(count + 2 * sample_vector);
    d_imaginary.resize(count + 2 * sample_vector);
    for (int i = 0; i < count; ++i) {
        d_real[i] = values[i].real();
        d_imaginary[i] = values[i].imag();
    }
}

void marker_matcher::match(int steps, int delays, float* powers) const
{
    d_kernels.match_markers(d_real.data(), d_imaginary.data(),
                            &d_templates[(steps + most_steps) * d_n_tx * marker_symbols], d_n_tx,
                            delays, powers);
}

double peak_offset(float before, float middle, float after)
{
    const double bend = 2 * std::sqrt(middle) - std::sqrt(before) - std::sqrt(after);
    return bend > 0 ? std::clamp((std::sqrt(after) - std::sqrt(before)) / (2 * bend), -1.0, 1.0)
                    : 0;
}

double own_delay(const float* scores, int delays, int common, float least)
{
    constexpr int most_skew = 5;
    const float* const peak =
        std::max_element(scores + std::max(common - most_skew, 1),
                         scores + std::min(common + most_skew + 1, delays - 1));
    return *peak < least ? common : (peak - scores) + peak_offset(peak[-1], peak[0], peak[1]);
}

} // namespace gr::spacetime::single_carrier
