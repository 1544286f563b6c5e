#include "waveforms/ofdm/sync_search.h"

#include "samples/vector_sums.h"
#include "waveforms/ofdm/radio_faults.h"

#include <numeric>
#include <utility>

namespace gr::spacetime::ofdm
{
namespace
{

constexpr int filter_order = 4;
//! Enough to fit the filter, and few enough that the shortest burst is found before it has ended.
constexpr int batch_samples = 336;
//! In noise the score is exponential with mean 1. A sync at -5 dB on two antennas gives 25.
constexpr float threshold = 10;

} // namespace

sync_search::sync_search(const tone_plan& plan, int n_rx)
    : d_n_rx(n_rx), d_stretch(plan.sync_period() / 2), d_window(2 * (plan.sync_periods() - 1)),
      d_batch(std::max(2, batch_samples / d_stretch)), d_samples(n_rx), d_energies(d_batch + 2)
{
}

int sync_search::reach() const
{
    return (3 * d_window / 2 + d_batch + 4) * d_stretch + filter_order;
}

void sync_search::resume_at(std::int64_t start)
{
    d_next = d_window_start = start;
    d_repeats.clear();
    d_best.reset();
}

bool sync_search::advance(sample_history& history, std::int64_t end)
{
    const int count = (d_batch + 2) * d_stretch + 2 * filter_order;
    const std::int64_t first = d_next - filter_order;
    if (first + count > end) {
        return false;
    }
    for (int rx = 0; rx < d_n_rx; ++rx) {
        const gr_complex* const samples = history.read(rx, first, count);
        copy_without_dc(samples, count, mean_of(samples, count), d_samples[rx]);
    }
    d_filter.fit(d_samples, count, filter_order, {});
    d_filter.apply(d_samples, d_scratch);

    const std::size_t known = d_repeats.size();
    d_repeats.resize(known + d_batch);
    for (const auto& samples : d_samples) {
        const auto stretch = [&](int i) { return &samples[filter_order + i * d_stretch]; };
        for (int i = 0; i < d_batch + 2; ++i) {
            d_energies[i] = energy(stretch(i), d_stretch);
        }
        for (int i = 0; i < d_batch; ++i) {
            // The floor, far under the whitened power of 1, keeps rounding errors from scoring.
            d_repeats[known + i] += correlation(stretch(i + 2), stretch(i), d_stretch) /
                                    (0.5F * (d_energies[i] + d_energies[i + 2]) + 1e-9F);
        }
    }
    d_next += d_batch * d_stretch;
    return true;
}

std::optional<sync_candidate> sync_search::next()
{
    while (static_cast<int>(d_repeats.size()) >= d_window) {
        if (d_best && d_window_start > d_best->start + d_window / 2 * d_stretch) {
            return std::exchange(d_best, std::nullopt);
        }
        const gr_complex sum =
            std::accumulate(d_repeats.begin(), d_repeats.begin() + d_window, gr_complex());
        const float score = std::norm(sum) * d_stretch / (d_window * d_n_rx);
        if (score > (d_best ? d_best_score : threshold)) {
            d_best = {d_window_start, std::arg(sum)};
            d_best_score = score;
        }
        d_repeats.pop_front();
        d_window_start += d_stretch;
    }
    return std::nullopt;
}

} // namespace gr::spacetime::ofdm
