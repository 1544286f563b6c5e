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
    received.reset(symbols, n_rx, size);
    d_early = HUGE_VAL; // or the last burst's rounding would show in this one
    for (int rx = 0; rx < n_rx; ++rx) {
        const std::complex<double> turn = std::polar(1.0, -2 * M_PI * timing.frequency[rx]);
        std::complex<double> carrier = 1;
        for (int i = 0; i < size; ++i, carrier *= turn) {
            d_carriers[rx * size + i] = gr_complex(carrier);
        }
    }
    const gr_complex* const bins = d_transform.get_outbuf();
    for (int symbol = 0; symbol < symbols; ++symbol) {
        const double start =
            timing.origin + symbol * d_plan.symbol_samples() / (1 + timing.clock_offset);
        const long window = std::clamp(std::lround(start) - timing.lead, 0L, last_window);
        aim(start - window);
        for (int rx = 0; rx < n_rx; ++rx) {
            volk_32fc_x2_multiply_32fc(d_transform.get_inbuf(), &samples[rx][window],
                                       &d_carriers[rx * size], size);
            d_transform.execute();
            float* const row = received.row(symbol, rx);
            for (const tone& each : d_plan.tones) {
                const gr_complex bin = bins[each.number & (size - 1)];
                row[each.column] = bin.real();
                row[size + each.column] = bin.imag();
            }
            const double cycles = timing.frequency[rx] * (window - timing.origin);
            const auto phase = static_cast<float>(2 * M_PI * (std::floor(cycles) - cycles));
            d_kernels.multiply(row, d_untwist.row(0), row, size);
            d_kernels.scale(std::polar(1.0F, phase), row, row, size);
        }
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
