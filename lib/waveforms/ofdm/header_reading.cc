#include "waveforms/ofdm/header_reading.h"

#include "waveforms/header_bits.h"
#include "waveforms/ofdm/burst_layout.h"
#include "waveforms/ofdm/statistics.h"

namespace gr::spacetime::ofdm
{
namespace
{

//! A delay counts as an echo from so many times the noise, and this part of the whole, on.
constexpr float echo_over_noise = 2.5F;
constexpr float least_echo = 1e-5F;

} // namespace

header_reading::header_reading(const tone_plan& plan, int n_rx)
    : d_plan(plan), d_n_rx(n_rx), d_demodulator(plan), d_smoother(plan, n_rx),
      d_to_delays(plan.fft_size)
{
    d_looks.times = {0};
    d_looks.energies = {1};
    std::fill_n(d_to_delays.get_inbuf(), plan.fft_size, 0);
    for (const tone& each : plan.tones) {
        d_taper.push_back(std::pow(std::cos(M_PI * each.number / (plan.tones.size() + 2)), 2));
    }
}

header_bytes header_reading::read(const sample_streams& samples, burst_timing& timing,
                                  const header_reader& reader)
{
    take_training(samples, timing);
    header_bytes header = decode();
    if (const int lead = best_lead(); lead != timing.lead) {
        timing.lead = lead;
        if (!reader.intact(header)) {
            take_training(samples, timing);
            header = decode();
        }
    }
    return header;
}

void header_reading::take_training(const sample_streams& samples, const burst_timing& timing)
{
    const int first = d_plan.header_symbols();
    d_demodulator.demodulate(samples, timing, first + d_plan.n_tx(), d_received);
    d_looks.rows.resize(1, d_plan.n_tx() * d_n_rx, d_plan.fft_size);
    std::copy_n(d_received.row(first), d_looks.rows.symbol_size(), d_looks.rows.row(0));
    d_fit = d_smoother.smooth(d_looks, 1, d_channel);
}

header_bytes header_reading::decode()
{
    const int n_tx = d_plan.n_tx();
    const int symbols = d_plan.header_symbols();
    const int tones = static_cast<int>(d_plan.tones.size());
    soft_header soft{};
    for (int rx = 0; rx < d_n_rx; ++rx) {
        std::vector<float> powers(d_received.symbols());
        for (std::size_t symbol = 0; symbol < powers.size(); ++symbol) {
            const float* const row = d_received.row(symbol, rx);
            powers[symbol] = d_kernels.correlate(row, row, d_plan.fft_size).real() / tones;
        }
        // What a symbol has beyond its neighbours' power is a pulse, and counts as noise.
        const float usual = 1.5F * median(powers);
        const auto weight = [&](int symbol) {
            return 1 /
                   (static_cast<float>(d_fit.noise[rx]) + std::max(powers[symbol] - usual, 0.0F));
        };
        for (int block = 0, bit = 0; block < symbols / 2; ++block) {
            const float weight_a = weight(2 * block);
            const float weight_b = weight(2 * block + 1);
            for (int index = 0; index < tones; ++index, bit = (bit + 4) % header_air_bits) {
                const int column = d_plan.tones[index].column;
                const auto [row_a, row_b] = header_rows(block, index, n_tx);
                const gr_complex a = d_channel.at(0, row_a * d_n_rx + rx, column);
                const gr_complex b = d_channel.at(0, row_b * d_n_rx + rx, column);
                const gr_complex early = weight_a * d_received.at(2 * block, rx, column);
                const gr_complex late = weight_b * d_received.at(2 * block + 1, rx, column);
                const gr_complex first =
                    std::conj(a) * early + (n_tx == 1 ? 0 : b * std::conj(late));
                const gr_complex second =
                    n_tx == 1 ? std::conj(a) * late : std::conj(b) * early - a * std::conj(late);
                soft[bit] += first.real();
                soft[bit + 1] += first.imag();
                soft[bit + 2] += second.real();
                soft[bit + 3] += second.imag();
            }
        }
    }
    return decode_header(soft);
}

// An echo outside the prefix leaks in proportion to how far outside it is. So the best window has
// as much power before it as after; if several have none, the middle one.
int header_reading::best_lead()
{
    const int size = d_plan.fft_size;
    std::vector<float> profile(size); // from minus half a symbol on
    for (int link = 0; link < d_looks.rows.streams(); ++link) {
        const float scale = 1 / std::sqrt(d_fit.noise[link % d_n_rx]);
        for (std::size_t index = 0; index < d_taper.size(); ++index) {
            const tone& each = d_plan.tones[index];
            d_to_delays.get_inbuf()[each.number & (size - 1)] =
                scale * d_taper[index] * d_looks.rows.at(0, link, each.column);
        }
        // The carrier's gap would spread every echo over all delays.
        gr_complex* const bins = d_to_delays.get_inbuf();
        bins[0] = (4.0F * (bins[1] + bins[size - 1]) - bins[2] - bins[size - 2]) / 6.0F;
        d_to_delays.execute();
        for (int delay = 0; delay < size; ++delay) {
            profile[delay] += std::norm(d_to_delays.get_outbuf()[delay ^ (size / 2)]);
        }
    }
    const float noise = d_looks.rows.streams() *
                        std::inner_product(d_taper.begin(), d_taper.end(), d_taper.begin(), 0.0F);
    const float floor = (echo_over_noise + 4.0F / d_looks.rows.streams()) * noise +
                        least_echo * std::accumulate(profile.begin(), profile.end(), 0.0F);
    std::vector<double> before(size + 1);
    for (int delay = 0; delay < size; ++delay) {
        before[delay + 1] = before[delay] + std::max(profile[delay] - floor, 0.0F);
    }
    int too_late = 0;
    int not_too_early = 0;
    for (int lead = 0; lead <= d_plan.prefix; ++lead) {
        const double early = before[std::max(size / 2 - lead, 0)];
        const double late =
            before[size] - before[std::min(size / 2 - lead + d_plan.prefix + 1, size)];
        too_late += early > late ? 1 : 0;
        not_too_early += early >= late ? 1 : 0;
    }
    return std::min((too_late + not_too_early) / 2, d_plan.prefix);
}

} // namespace gr::spacetime::ofdm
