#include "waveforms/single_carrier/symbol_sampler.h"

#include "simd/dispatch.h"

namespace gr::spacetime::single_carrier
{
namespace
{

// With the filter's reach, this fits in the silence that ends a burst: a lone one is not held up.
constexpr int click_look_ahead = 6; // symbols

} // namespace

symbol_sampler::symbol_sampler(const burst_format& format, int n_rx)
    : d_kernels(sample_kernels_for(selected_kernel())),
      d_samples_per_symbol(format.samples_per_symbol()), d_filter(make_matched_filter(format)),
      d_sharp(make_sharp_filter(format)), d_history(n_rx),
      d_clicks(n_rx, click_look_ahead * d_samples_per_symbol)
{
}

void symbol_sampler::push(const gr_complex* const* antennas, std::size_t from, int count)
{
    d_history.append(antennas, from, count);
    d_clicks.advance(d_history, false);
}

bool symbol_sampler::holds(const burst_sync& sync, double symbol) const
{
    return std::all_of(sync.antennas.begin(), sync.antennas.begin() + n_rx(),
                       [&](const antenna_sync& antenna) {
                           return antenna.time(symbol) < whole_until() - sync.origin;
                       });
}

// The filter leaves white noise 1 / samples_per_symbol of its power, and a signal all of it.
void symbol_sampler::sharpen_if_needed(const gr_complex* samples, double time, int count,
                                       gr_complex* symbols) const
{
    constexpr float neighbour_ratio = 3;
    const int judged = count < sample_vector ? count : count - count % sample_vector;
    const float before = d_kernels.variance(
        samples + static_cast<int>(time) - d_samples_per_symbol / 2, judged * d_samples_per_symbol);
    if (before > neighbour_ratio * d_samples_per_symbol * d_kernels.variance(symbols, judged)) {
        d_sharp.apply(samples, time, d_samples_per_symbol, count, symbols);
    }
}

void symbol_sampler::filter(int rx, std::int64_t origin, double time, int count, gr_complex* out)
{
    const int first = static_cast<int>(std::floor(time)) - d_sharp.lead();
    const int length = (count - 1) * d_samples_per_symbol + d_sharp.taps() + sample_vector;
    const gr_complex* const samples = d_history.read(rx, origin + first, length);
    d_filter.apply(samples, time - first, d_samples_per_symbol, count, out);
    for (int done = 0; done < count; done += marker_symbols) {
        sharpen_if_needed(samples, time - first + done * d_samples_per_symbol,
                          std::min(marker_symbols, count - done), out + done);
    }
}

void symbol_sampler::sample(int rx, const burst_sync& sync, double first, int count,
                            gr_complex* out)
{
    // The timing is held over a piece, in which 500 ppm move it by 0.016 symbols either way.
    constexpr int longest_piece = 64;
    constexpr int slack = 3;
    const antenna_sync& own = sync.antennas[rx];
    const int from = static_cast<int>(std::floor(own.time(first))) - d_sharp.lead() - slack;
    const int length = static_cast<int>((count - 1) * own.period) + d_sharp.taps() + 2 * slack + 2;
    if (static_cast<int>(d_mixed.size()) < length) {
        d_mixed.resize(length);
    }
    d_kernels.mix(d_history.read(rx, sync.origin + from, length), length, own.dc,
                  gr_complex(std::polar(1.0, -(own.phase + own.frequency * from))),
                  std::polar(1.0, -own.frequency), d_mixed.data());
    // Pieces are of like length, since a very short one could not show a neighbour.
    const int pieces = (count + longest_piece - 1) / longest_piece;
    const auto edge = [&](int piece) {
        return std::min(padded_taps(count * piece / pieces), count);
    };
    for (int piece = 0; piece < pieces; ++piece) {
        const int done = edge(piece);
        const int symbols = edge(piece + 1) - done;
        const double middle = (symbols - 1) / 2.0;
        const double time = own.time(first + done + middle) - middle * d_samples_per_symbol - from;
        d_filter.apply(d_mixed.data(), time, d_samples_per_symbol, symbols, out + done);
        sharpen_if_needed(d_mixed.data(), time, symbols, out + done);
    }
}

void symbol_sampler::sample(const burst_sync& sync, double first, int count, gr_complex* const* out)
{
    for (int rx = 0; rx < n_rx(); ++rx) {
        sample(rx, sync, first, count, out[rx]);
    }
    sync.whitener.apply(out, 0, count);
}

} // namespace gr::spacetime::single_carrier
