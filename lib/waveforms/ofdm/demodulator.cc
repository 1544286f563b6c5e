#include "waveforms/ofdm/demodulator.h"

#include "samples/sample_kernels.h"
#include "simd/dispatch.h"

#include <volk/volk.h>

#include <cmath>

namespace gr::spacetime::ofdm
{

demodulator::demodulator(const tone_plan& plan)
    : d_plan(plan), d_transform(plan.fft_size), d_carriers(most_rx * plan.fft_size)
{
    d_untwist.reset(1, 1, plan.fft_size);
    std::vector<int> bins(plan.fft_size);
    for (const tone& each : plan.tones) {
        bins[each.column] = each.number + plan.fft_size / 2;
    }
    for (int column = 0; column < plan.fft_size; ++column) {
        const int offset = d_runs.empty() ? run_columns : column - d_runs.back().column;
        const bool is_unused = column % group_columns >= group_tones;
        if (is_unused ? column % group_columns == group_tones
                      : offset >= run_columns || bins[column] != d_runs.back().bin + offset) {
            d_runs.push_back({bins[column], column});
        }
    }
}

void demodulator::aim(double early)
{
    if (std::abs(early - d_early) < 1e-6) {
        return;
    }
    d_early = early;
    write_phase_ramp(d_plan, 0, 2 * M_PI * early / d_plan.fft_size, d_untwist.row(0));
    const float gain = 1 / std::sqrt(static_cast<float>(d_plan.fft_size));
    for (const tone& each : d_plan.tones) {
        d_untwist.set(0, 0, each.column,
                      gain * std::conj(each.twist) * d_untwist.at(0, 0, each.column));
    }
}

void demodulator::demodulate(const sample_streams& samples, const burst_timing& timing, int symbols,
                             grid& received)
{
    const int size = d_plan.fft_size;
    const int n_rx = static_cast<int>(samples.size());
    const long last_window = static_cast<long>(samples[0].size()) - size;
    received.resize(symbols, n_rx, size);
    d_early = HUGE_VAL; // or the last burst's rounding would show in this one
    for (int rx = 0; rx < n_rx; ++rx) {
        // Half a cycle more for each sample puts the carrier in the middle bin.
        const std::complex<double> turn = -std::polar(1.0, -2 * M_PI * timing.frequency[rx]);
        std::complex<double> carrier = 1;
        for (int i = 0; i < size; ++i, carrier *= turn) {
            d_carriers[rx * size + i] = gr_complex(carrier);
        }
    }
    const gr_complex* const bins = d_transform.get_outbuf();
    each_rx<std::complex<double>> phasors;
    each_rx<std::complex<double>> steps;
    for (int rx = 0; rx < n_rx; ++rx) {
        steps[rx] = std::polar(1.0, -2 * M_PI * timing.frequency[rx] * d_plan.symbol_samples());
    }
    long expected_window = -1;
    for (int symbol = 0; symbol < symbols; ++symbol) {
        const double start =
            timing.origin + symbol * d_plan.symbol_samples() / (1 + timing.clock_offset);
        const long window = std::clamp(std::lround(start) - timing.lead, 0L, last_window);
        aim(start - window);
        for (int rx = 0; rx < n_rx; ++rx) {
            volk_32fc_x2_multiply_32fc(d_transform.get_inbuf(), &samples[rx][window],
                                       &d_carriers[rx * size], size);
            d_transform.execute();
            phasors[rx] =
                window == expected_window
                    ? phasors[rx] * steps[rx]
                    : std::polar(1.0, -2 * M_PI * timing.frequency[rx] * (window - timing.origin));
            d_kernels.take_tones(bins, d_runs.data(), static_cast<int>(d_runs.size()),
                                 gr_complex(phasors[rx]), d_untwist.row(0),
                                 received.row(symbol, rx), size);
        }
        expected_window = window + d_plan.symbol_samples();
    }
}

void write_phase_ramp(const tone_plan& plan, double phase, double slope, float* row)
{
    const std::complex<double> turn = std::polar(1.0, slope);
    std::complex<double> phasor = std::polar(1.0, phase + slope * plan.tones[0].number);
    for (const tone& each : plan.tones) {
        row[each.column] = static_cast<float>(phasor.real());
        row[plan.fft_size + each.column] = static_cast<float>(phasor.imag());
        phasor *= each.number == -1 ? turn * turn : turn;
    }
}

void derotate(const gr_complex* in, int count, double frequency, gr_complex* out)
{
    static const sample_kernels& kernels = sample_kernels_for(selected_kernel());
    kernels.mix(in, count, 0, 1, std::polar(1.0, -2 * M_PI * frequency), out);
}

} // namespace gr::spacetime::ofdm
