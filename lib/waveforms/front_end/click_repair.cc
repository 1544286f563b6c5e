#include "waveforms/front_end/click_repair.h"

#include "simd/dispatch.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

namespace gr::spacetime
{
namespace
{

constexpr int block = 64;
// Over the level. Gaussian noise passes it about once in 200,000 samples, which does no harm.
constexpr float click_ratio = 16;
constexpr float abrupt_ratio = 3000;

float roughness_at(const gr_complex* sample)
{
    return std::norm(sample[-1] + sample[1] - 2.0F * sample[0]);
}

} // namespace

click_repair::click_repair(int streams, int look_ahead)
    : d_kernels(sample_kernels_for(selected_kernel())),
      d_look_ahead(std::clamp(look_ahead, 9, longest_look_ahead)), d_neighbours(d_look_ahead / 3),
      d_look_back(d_look_ahead < 18 ? 0 : d_neighbours), d_levels(streams, HUGE_VALF),
      d_risen(streams), d_ringing_until(streams)
{
}

void click_repair::advance(sample_history& history, bool ended)
{
    const std::int64_t end = history.end() - (ended ? 0 : d_look_ahead);
    while (d_inspected < end) {
        const auto count =
            static_cast<int>(std::min(block - d_inspected % block, end - d_inspected));
        for (int stream = 0; stream < history.streams(); ++stream) {
            inspect(history, stream, d_inspected, count);
        }
        d_inspected += count;
    }
    d_flushed = ended ? end : d_flushed;
}

// Each block of the stream is held to the level of the one before it.
void click_repair::inspect(sample_history& history, int stream, std::int64_t first, int count)
{
    const auto measure = [&](std::int64_t from, int samples) {
        return d_kernels.roughness(history.read(stream, from - 1, samples + 2), samples);
    };
    const roughness_summary found = measure(first, count);
    // With room for the kernel's rounding, so that examine() alone decides.
    const bool suspect = found.peak > 0.99F * click_ratio * d_levels[stream];
    for (int i = 0; suspect && i < count; ++i) {
        examine(history, stream, first + i);
    }
    if ((first + count) % block == 0) {
        const bool is_current = count == block && !suspect;
        const float sum = (is_current ? found : measure(first + count - block, block)).sum;
        d_levels[stream] = std::max(sum / block, std::exchange(d_risen[stream], 0));
    }
}

void click_repair::examine(sample_history& history, int stream, std::int64_t at)
{
    const float threshold = click_ratio * d_levels[stream];
    const auto ahead = [&] { return history.read(stream, at - 1, d_look_ahead + 2) + 1; };
    const gr_complex* samples = ahead();
    if (at < d_ringing_until[stream] || !(roughness_at(samples) > threshold)) {
        return;
    }
    std::array<float, longest_look_ahead> roughness{};
    int length = 0;
    for (int i = 0; i < d_look_ahead; ++i) {
        roughness[i] = roughness_at(samples + i);
        length = roughness[i] > threshold && i < length + d_neighbours ? i + 1 : length;
    }
    const auto mean = [&](int from, int count) {
        return std::accumulate(&roughness[from], &roughness[from] + count, 0.0F) / count;
    };
    const auto* const peak = std::max_element(roughness.begin(), roughness.end());
    // Noise passes the threshold now and then, but not twice that, and the fit is dear.
    const bool stands_out =
        *peak > 2 * threshold && *peak > click_ratio / 2 * mean(d_look_ahead - 3, 3);
    // Ringing dies away slowly, so a click that ends abruptly has none.
    const bool is_abrupt = length + 2 <= d_look_ahead && *peak > abrupt_ratio * mean(length, 2);
    if (stands_out && !is_abrupt &&
        repair_ringing(history, stream, at, static_cast<int>(peak - roughness.data()))) {
        return;
    }
    if (length + d_neighbours > d_look_ahead ||
        *peak < click_ratio / 2 * mean(length, d_neighbours)) {
        d_levels[stream] = d_risen[stream] = std::max(d_levels[stream], mean(0, d_look_ahead));
        return;
    }
    // A strong click shows one sample early and one late, and a shorter gap is filled better.
    if (length > 2) {
        interpolate(history, stream, at + 1, length - 2);
        if (d_kernels.roughness(ahead() - 1, length).peak < threshold / 2) {
            return;
        }
    }
    interpolate(history, stream, at, length);
}

// What is left of the ringing lies at the band's edge, where it is rough but harmless.
bool click_repair::repair_ringing(sample_history& history, int stream, std::int64_t at, int peak)
{
    constexpr int count = 2 * ring_reach + 1;
    const std::int64_t first = at + peak - ring_reach;
    gr_complex repaired[count];
    if (d_look_back == 0 || peak + ring_reach > d_look_ahead ||
        !subtract_ringing_click(history.read(stream, first - click_memory, click_memory + count) +
                                    click_memory,
                                repaired)) {
        return false;
    }
    const int skipped = std::max(ring_reach - peak - d_look_back, 0);
    history.replace(stream, first + skipped, count - skipped, repaired + skipped);
    d_ringing_until[stream] = first + count;
    return true;
}

void click_repair::interpolate(sample_history& history, int stream, std::int64_t first,
                               int count) const
{
    gr_complex repaired[longest_gap];
    const gr_complex* const past =
        history.read(stream, first - click_memory, click_memory + count + d_neighbours);
    interpolate_gap(past + click_memory, count, d_neighbours, repaired);
    history.replace(stream, first, count, repaired);
}

} // namespace gr::spacetime
