#include "waveforms/ofdm/modulator.h"

#include <volk/volk.h>

#include <cmath>

namespace gr::spacetime::ofdm
{

modulator::modulator(std::shared_ptr<const layout_cache> layouts, double power, double peak)
    : d_layouts(std::move(layouts)), d_plan(d_layouts->plan), d_power(power),
      // Rounding must not lift a clipped sample over the peak.
      d_peak(static_cast<float>(peak * (1 - 1e-6))), d_transform(d_plan.fft_size)
{
    std::fill_n(d_transform.get_inbuf(), d_plan.fft_size, 0);
    make_sync();
}

void modulator::make_sync()
{
    const int period = d_plan.sync_period();
    const float gain = std::sqrt(d_power / d_plan.sync.size());
    fft::fft_complex_rev transform(period);
    d_sync.resize(d_plan.n_tx());
    for (int tx = 0; tx < d_plan.n_tx(); ++tx) {
        std::fill_n(transform.get_inbuf(), period, 0);
        for (const sync_tone& each : d_plan.sync) {
            if (each.antenna == tx) {
                transform.get_inbuf()[(each.number + period) % period] = gain * each.value;
            }
        }
        transform.execute();
        clip(transform.get_outbuf(), period);
        for (int i = 0; i < d_plan.sync_samples(); ++i) {
            d_sync[tx].push_back(
                transform.get_outbuf()[(i + period - d_plan.sync_prefix()) % period]);
        }
    }
}

void modulator::modulate(const header_bytes& header, const std::vector<std::uint8_t>& body,
                         gr_complex* const* antennas)
{
    const auto layout = d_layouts->get(static_cast<int>(body.size()));
    write_known_cells(d_plan, *layout, header, d_sent);
    write_body(d_plan, *layout, body.data(), d_sent);
    for (int tx = 0; tx < d_plan.n_tx(); ++tx) {
        gr_complex* next = std::copy(d_sync[tx].begin(), d_sync[tx].end(), antennas[tx]);
        for (int symbol = 0; symbol < layout->symbols; ++symbol) {
            write_symbol(symbol, tx, next);
            next += d_plan.symbol_samples();
        }
        std::fill_n(next, d_plan.padding(), 0);
    }
}

void modulator::write_symbol(int symbol, int tx, gr_complex* samples)
{
    const int size = d_plan.fft_size;
    const float gain = std::sqrt(d_power / d_plan.tones.size());
    gr_complex* const bins = d_transform.get_inbuf();
    for (const tone& each : d_plan.tones) {
        bins[each.number & (size - 1)] = gain * each.twist * d_sent.at(symbol, tx, each.column);
    }
    d_transform.execute();
    gr_complex* const body = d_transform.get_outbuf();
    clip(body, size);
    std::copy_n(body, size, std::copy_n(body + size - d_plan.prefix, d_plan.prefix, samples));
}

void modulator::clip(gr_complex* samples, int count)
{
    d_powers.resize(count);
    volk_32fc_magnitude_squared_32f(d_powers.data(), samples, count);
    for (int i = 0; i < count; ++i) {
        if (d_powers[i] > d_peak * d_peak) {
            samples[i] *= d_peak / std::sqrt(d_powers[i]);
        }
    }
}

} // namespace gr::spacetime::ofdm
