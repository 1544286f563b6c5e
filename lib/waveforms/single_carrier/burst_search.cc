#include "waveforms/single_carrier/burst_search.h"

#include "samples/vector_sums.h"
#include "simd/dispatch.h"
#include "waveforms/single_carrier/preamble.h"

#include <utility>

namespace gr::spacetime::single_carrier
{
namespace
{

// The next burst often follows the last at once, so batches start small.
constexpr int first_batch = 176;
constexpr int largest_batch = 1536;
constexpr int search_plane = largest_batch + marker_symbols * (preamble_segments + 4);
// A peak must stay the highest for as long as a preamble's sidelobes can precede its main one.
constexpr int peak_hold = 104;
constexpr int pairs = preamble_segments - 1;
// Of one pair of segments' correlation in noise. Taking off the mean leaves 15 degrees of freedom.
constexpr float pair_variance = marker_symbols * marker_symbols / (marker_symbols - 1.0F);

std::int64_t whole_segments(std::int64_t symbols)
{
    return std::max<std::int64_t>(symbols, 0) / marker_symbols * marker_symbols;
}

} // namespace

void burst_search::peak_picker::offer(std::int64_t at, float score)
{
    if (score > best && at >= deaf_until) {
        best = score;
        start = at;
    }
}

std::optional<std::int64_t> burst_search::peak_picker::take()
{
    best = threshold;
    deaf_until = start ? *start + preamble_symbols - marker_symbols / 2 : deaf_until;
    return std::exchange(start, std::nullopt);
}

burst_search::burst_search(int n_rx)
    : d_kernels(repetition_kernels_for(selected_kernel())), d_steady{pairs * pair_variance *
                                                                     erlang_threshold(
                                                                         n_rx, steady_alarms)},
      d_moving{pair_variance * erlang_threshold(pairs * n_rx, moving_alarms)},
      d_symbols(n_rx, std::vector<gr_complex>(search_plane)), d_scratch(2 * search_plane),
      d_steady_scores(search_plane), d_moving_scores(search_plane)
{
    for (int i = 0; i < pairs; ++i) {
        d_signs[i] = segment_signs[i] * segment_signs[i + 1];
    }
    resume_at(0);
}

void burst_search::resume_at(std::int64_t start)
{
    d_next = std::max<std::int64_t>(start, 0);
    d_batch = first_batch;
    for (peak_picker* picker : {&d_steady, &d_moving}) {
        *picker = {picker->threshold, picker->threshold};
    }
}

std::int64_t burst_search::earliest_start() const
{
    return std::min(d_steady.start.value_or(d_next), d_moving.start.value_or(d_next));
}

// Blocks are counted from the stream's start, so how it was cut makes no difference.
void burst_search::correlate(symbol_sampler& sampler, std::int64_t first, int count)
{
    const int blocks = (count + marker_symbols - 2) / marker_symbols + preamble_segments;
    for (int rx = 0; rx < sampler.n_rx(); ++rx) {
        sampler.filter(rx, first * sampler.samples_per_symbol(), 0, blocks * marker_symbols,
                       d_symbols[rx].data());
    }
    d_kernels.level(pointers_to(d_symbols).data(), sampler.n_rx(), blocks);
    std::fill_n(d_steady_scores.begin(), count + 2 * sample_vector, 0);
    std::fill_n(d_moving_scores.begin(), count + 2 * sample_vector, 0);
    for (const auto& symbols : d_symbols) {
        d_kernels.add_repetition(symbols.data(), count, d_signs.data(), preamble_segments,
                                 d_scratch.data(), search_plane, d_steady_scores.data(),
                                 d_moving_scores.data());
    }
}

// A tone repeats too, but at every lag. This is the moving score that it would earn.
float burst_search::tone_score(int first) const
{
    constexpr int lag = 3;
    constexpr int count = preamble_symbols - lag;
    constexpr float margin = 1.3F;
    float coherence = 0;
    for (const auto& symbols : d_symbols) {
        coherence += std::norm(correlation(&symbols[first + lag], &symbols[first], count));
    }
    return coherence * (margin * pairs * marker_symbols * marker_symbols / (count * count));
}

// The steady start is the cheaper to check, so a moving one waits for it.
std::optional<burst_candidate> burst_search::ripe_candidate(std::int64_t at)
{
    const auto& leader = d_steady.start ? d_steady.start : d_moving.start;
    if (at < *leader + peak_hold) {
        return std::nullopt;
    }
    const bool rising = d_moving.start && at < *d_moving.start + 3 * marker_symbols;
    return burst_candidate{d_steady.take(), rising ? std::nullopt : d_moving.take(), rising};
}

std::optional<burst_candidate> burst_search::next(symbol_sampler& sampler, bool ended)
{
    const int per_symbol = sampler.samples_per_symbol();
    const std::int64_t end =
        ended ? sampler.end() / per_symbol
              : whole_segments(sampler.whole_until() / per_symbol + 1) - preamble_symbols + 1;
    while (d_next < end) {
        const std::int64_t first = whole_segments(d_next);
        const int count = static_cast<int>(std::min<std::int64_t>(d_batch, end - first));
        correlate(sampler, first, count);
        d_batch = std::min(2 * d_batch, largest_batch);
        int tone_block = -1;
        float tone = 0;
        for (auto i = static_cast<int>(d_next - first); i < count; ++i) {
            d_steady.offer(first + i, d_steady_scores[i]);
            if (d_moving_scores[i] > d_moving.best) {
                if (std::exchange(tone_block, i / marker_symbols) != i / marker_symbols) {
                    tone = tone_score(tone_block * marker_symbols);
                }
                d_moving.offer(first + i, d_moving_scores[i] - tone);
            }
            if (d_steady.start || d_moving.start) {
                if (const auto found = ripe_candidate(first + i)) {
                    d_next = first + i + 1;
                    d_batch = 4 * first_batch;
                    return found;
                }
            }
        }
        d_next = first + count;
    }
    return std::nullopt;
}

} // namespace gr::spacetime::single_carrier
