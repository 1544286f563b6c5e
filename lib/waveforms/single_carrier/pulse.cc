#include "waveforms/single_carrier/pulse.h"

#include "codes/peak_power.h"
#include "simd/dispatch.h"
#include "waveforms/front_end/sharp_filter.h"
#include <gnuradio/filter/firdes.h>

#include <algorithm>
#include <utility>

namespace gr::spacetime::single_carrier
{
namespace
{

// Scaled so that symbols of power 1 give samples of power 1.
std::vector<float> pulse_taps(double rolloff, int per_symbol)
{
    auto taps = gr::filter::firdes::root_raised_cosine(1, per_symbol, 1, rolloff,
                                                       2 * pulse_reach(rolloff) * per_symbol + 1);
    double energy = 0;
    for (const float tap : taps) {
        energy += tap * tap;
    }
    for (float& tap : taps) {
        tap *= std::sqrt(per_symbol / energy);
    }
    return taps;
}

int filter_phases(const burst_format& format)
{
    constexpr int phases_per_symbol = 128;
    return (phases_per_symbol + format.samples_per_symbol() - 1) / format.samples_per_symbol();
}

float largest_symbol(const frame_format& frame)
{
    float power = frame.n_tx() == 1 ? 1 : 0.5; // the header's
    const trellis* last = nullptr;
    for (const frame_step& step : frame.steps()) {
        if (std::exchange(last, step.section) != step.section) {
            power = std::max(power, peak_power(*step.section));
        }
    }
    return std::sqrt(power);
}

} // namespace

int pulse_reach(double rolloff) { return std::max(4, static_cast<int>(2.1 / rolloff + 0.6)); }

double raised_cosine(double time, double rolloff)
{
    const auto sinc = [](double x) { return x == 0 ? 1 : std::sin(M_PI * x) / (M_PI * x); };
    return sinc(time) * M_PI / 4 * (sinc(rolloff * time + 0.5) + sinc(rolloff * time - 0.5));
}

double transmit_gain(const burst_format& format, double peak)
{
    const int per_symbol = format.samples_per_symbol();
    const std::vector<float> taps = pulse_taps(format.rolloff(), per_symbol);
    std::vector<double> sums(per_symbol);
    for (std::size_t i = 0; i < taps.size(); ++i) {
        sums[i % per_symbol] += std::abs(taps[i]);
    }
    constexpr double rounding = 1 + 1e-5;
    return peak / (*std::max_element(sums.begin(), sums.end()) * largest_symbol(format.frame()) *
                   rounding);
}

fractional_filter make_matched_filter(const burst_format& format)
{
    const int phases = filter_phases(format);
    return {pulse_taps(format.rolloff(), format.samples_per_symbol() * phases), phases};
}

fractional_filter make_sharp_filter(const burst_format& format)
{
    constexpr int further_symbols = 7;
    const int phases = filter_phases(format);
    const int per_symbol = format.samples_per_symbol() * phases;
    // The outer part of the roll-off holds so little that it may droop.
    const double pass_edge = 0.5 + 0.22 * format.rolloff();
    return {sharpened(pulse_taps(format.rolloff(), per_symbol), pass_edge / per_symbol,
                      further_symbols * per_symbol),
            phases};
}

pulse_shaper::pulse_shaper(const burst_format& format, double gain)
    : d_kernels(sample_kernels_for(selected_kernel())),
      d_samples_per_symbol(format.samples_per_symbol()), d_span(2 * pulse_reach(format.rolloff())),
      d_taps(padded_taps(d_span + 1)), d_bank(2 * d_taps * d_samples_per_symbol)
{
    const std::vector<float> taps = pulse_taps(format.rolloff(), d_samples_per_symbol);
    for (int i = 0; i < static_cast<int>(taps.size()); ++i) {
        const int place = i % d_samples_per_symbol * d_taps + d_span - i / d_samples_per_symbol;
        std::fill_n(&d_bank[2 * place], 2, static_cast<float>(gain * taps[i]));
    }
}

void pulse_shaper::shape(const std::vector<gr_complex>& symbols, int periods, gr_complex* out)
{
    d_padded.assign(d_span, 0);
    d_padded.insert(d_padded.end(), symbols.begin(), symbols.end());
    d_padded.resize(periods + d_taps);
    d_branch.resize(periods);
    for (int sample = 0; sample < d_samples_per_symbol; ++sample) {
        d_kernels.filter(d_padded.data(), 1, &d_bank[2 * d_taps * sample], d_taps, periods,
                         d_branch.data());
        for (int period = 0; period < periods; ++period) {
            out[period * d_samples_per_symbol + sample] = d_branch[period];
        }
    }
}

pulse_derivatives::pulse_derivatives(double rolloff)
    : d_kernels(sample_kernels_for(selected_kernel()))
{
    constexpr double step = 1e-3;
    for (int order = 0; order < orders; ++order) {
        d_paired_taps[order].resize(2 * padded_taps(2 * reach + 1));
        for (int age = -reach; age <= reach; ++age) {
            const double after = raised_cosine(age + step, rolloff);
            const double before = raised_cosine(age - step, rolloff);
            const double value = age == 0         ? 0
                                 : order == slope ? (after - before) / (2 * step)
                                                  : (after + before) / (step * step);
            std::fill_n(&d_paired_taps[order][2 * (reach - age)], 2, static_cast<float>(value));
            d_power[order] += value * value;
        }
    }
}

void pulse_derivatives::apply(int order, const std::vector<gr_complex>& symbols,
                              std::vector<gr_complex>& out)
{
    const int taps = padded_taps(2 * reach + 1);
    d_padded.resize(symbols.size() + taps);
    std::fill(std::copy(symbols.begin(), symbols.end(), d_padded.begin() + reach), d_padded.end(),
              0);
    out.resize(symbols.size());
    d_kernels.filter(d_padded.data(), 1, d_paired_taps[order].data(), taps,
                     static_cast<int>(symbols.size()), out.data());
}

} // namespace gr::spacetime::single_carrier
