#include "waveforms/single_carrier/symbol_sampler.h"

#include "simd/dispatch.h"

namespace gr::spacetime::single_carrier
{

symbol_sampler::symbol_sampler(const burst_format& format, int n_rx)
    : d_kernels(sample_kernels_for(selected_kernel())),
      d_samples_per_symbol(format.samples_per_symbol()), d_filter(make_matched_filter(format)),
      d_history(n_rx)
{
}

bool symbol_sampler::holds(const burst_sync& sync, double symbol) const
{
    const double latest = *std::max_element(sync.start.begin(), sync.start.begin() + n_rx());
    return latest + symbol * sync.period + reach() < d_history.end() - sync.origin;
}

void symbol_sampler::filter(int rx, std::int64_t origin, double time, int count, gr_complex* out)
{
    const int first = static_cast<int>(std::floor(time)) - d_filter.lead();
    const int length = (count - 1) * d_samples_per_symbol + d_filter.taps() + 1;
    d_filter.apply(d_history.read(rx, origin + first, length), time - first, d_samples_per_symbol,
                   count, out);
}

void symbol_sampler::sample(int rx, const burst_sync& sync, double first, int count,
                            gr_complex* out)
{
    // The timing is held over a piece, in which 500 ppm move it by 0.016 symbols either way.
    constexpr int piece = 64;
    constexpr int slack = 3;
    const int from = static_cast<int>(std::floor(sync.time(rx, first))) - d_filter.lead() - slack;
    const int length =
        static_cast<int>((count - 1) * sync.period) + d_filter.taps() + 2 * slack + 2;
    if (static_cast<int>(d_mixed.size()) < length) {
        d_mixed.resize(length);
    }
    const std::complex<double> phasor =
        std::polar<double>(sync.gain[rx], -(sync.phase + sync.frequency * from));
    d_kernels.mix(d_history.read(rx, sync.origin + from, length), length, sync.dc[rx],
                  gr_complex(phasor), std::polar(1.0, -sync.frequency), d_mixed.data());
    for (int done = 0; done < count; done += piece) {
        const int symbols = std::min(piece, count - done);
        const double middle = (symbols - 1) / 2.0;
        const double time = sync.time(rx, first + done + middle) - middle * d_samples_per_symbol;
        d_filter.apply(d_mixed.data(), time - from, d_samples_per_symbol, symbols, out + done);
    }
}

} // namespace gr::spacetime::single_carrier
