#include "waveforms/single_carrier/burst_search.h"

#include "simd/dispatch.h"
#include "waveforms/single_carrier/preamble.h"

namespace gr::spacetime::single_carrier
{
namespace
{

// The next burst often follows the last at once, so batches start small.
constexpr int first_batch = 192;
constexpr int largest_batch = 1536;
constexpr int search_plane = largest_batch + marker_symbols * (preamble_segments + 6);
constexpr int dc_reach = 8;
// A peak must stay the highest for as long as a preamble's sidelobes can precede its main one.
constexpr int peak_hold = 120;

} // namespace

burst_search::burst_search()
    : d_add_repetition(repetition_kernel_for(selected_kernel())), d_symbols(search_plane),
      d_scratch(5 * search_plane), d_real(search_plane), d_imaginary(search_plane)
{
    for (std::size_t i = 0; i < d_signs.size(); ++i) {
        d_signs[i] = segment_signs[i] * segment_signs[i + 1];
    }
    resume_at(0);
}

void burst_search::resume_at(std::int64_t start)
{
    d_next = start;
    d_batch = first_batch;
    d_best.reset();
}

std::int64_t burst_search::oldest_needed() const
{
    return (d_best ? d_best->start : d_next) - marker_symbols;
}

void burst_search::correlate(symbol_sampler& sampler, int count)
{
    std::fill_n(d_real.begin(), count + 2 * sample_vector, 0);
    std::fill_n(d_imaginary.begin(), count + 2 * sample_vector, 0);
    for (int rx = 0; rx < sampler.n_rx(); ++rx) {
        sampler.filter(rx, (d_next - dc_reach) * sampler.samples_per_symbol(), 0,
                       count + preamble_symbols + 2 * dc_reach, d_symbols.data());
        d_add_repetition(d_symbols.data(), count, d_signs.data(), preamble_segments,
                         d_scratch.data(), search_plane, d_real.data(), d_imaginary.data());
    }
}

std::optional<burst_candidate> burst_search::next(symbol_sampler& sampler, bool ended)
{
    const int per_symbol = sampler.samples_per_symbol();
    const std::int64_t samples = sampler.history().end();
    const std::int64_t end =
        ended ? samples / per_symbol
              : (samples - sampler.reach()) / per_symbol - preamble_symbols - dc_reach;
    const float floor = threshold * sampler.n_rx() / (preamble_symbols - marker_symbols);
    while (d_next < end) {
        const int count = static_cast<int>(std::min<std::int64_t>(d_batch, end - d_next));
        correlate(sampler, count);
        d_batch = std::min(2 * d_batch, largest_batch);
        for (int i = 0; i < count; ++i) {
            const float power = d_real[i] * d_real[i] + d_imaginary[i] * d_imaginary[i];
            if (power > (d_best ? d_best_power : floor)) {
                d_best = {d_next + i, std::atan2(d_imaginary[i], d_real[i])};
                d_best_power = power;
            } else if (d_best && d_next + i == d_best->start + peak_hold) {
                const burst_candidate found = *d_best;
                resume_at(found.start + preamble_symbols - dc_reach);
                return found;
            }
        }
        d_next += count;
    }
    return std::nullopt;
}

} // namespace gr::spacetime::single_carrier
