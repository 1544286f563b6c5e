#include "waveforms/ofdm/sync_search.h"

#include "waveforms/ofdm/radio_faults.h"
#include "waveforms/ofdm/stream_kernels.h"

#include <numeric>
#include <utility>

namespace gr::spacetime::ofdm
{
namespace
{

constexpr int filter_order = 4;
//! Enough to fit the filter, and few enough that the shortest burst is found before it has ended.
constexpr int batch_samples = 336;
//! While the stream is white, only one batch in so many is examined for colour.
constexpr int refit_period = 4;
//! In noise the score is exponential with mean 1. A sync at -5 dB on two antennas gives 25.
constexpr float least_score = 10;
//! So that single antennas add few false candidates.
constexpr float lone_penalty = 3;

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
    d_white_batches = 0;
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
        copy_without_dc(samples, count, quiet_mean(samples, count), d_samples[rx]);
    }
    d_filter.fit(d_samples, count, d_white_batches % refit_period == 0 ? filter_order : -1, {});
    d_white_batches = d_filter.mixes() ? 0 : (d_white_batches + 1) % refit_period;
    d_filter.apply(d_samples, d_scratch);

    const std::size_t known = d_repeats.size();
    d_repeats.resize(known + d_batch);
    for (int rx = 0; rx < d_n_rx; ++rx) {
        const std::vector<gr_complex>& samples = d_samples[rx];
        const auto stretch = [&](int i) { return &samples[filter_order + i * d_stretch]; };
        for (int i = 0; i < d_batch + 2; ++i) {
            d_energies[i] = streamwise().energy(stretch(i), d_stretch);
        }
        for (int i = 0; i < d_batch; ++i) {
            // The floor, far under the whitened power of 1, keeps rounding errors from scoring.
            d_repeats[known + i][rx] =
                streamwise().correlate(stretch(i + 2), stretch(i), d_stretch) /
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
        each_rx<gr_complex> sums{};
        std::for_each_n(d_repeats.begin(), d_window, [&](const each_rx<gr_complex>& repeats) {
            std::transform(sums.begin(), sums.end(), repeats.begin(), sums.begin(), std::plus());
        });
        const auto consider = [&](gr_complex sum, int antennas, float penalty) {
            const float score = std::norm(sum) * d_stretch / (d_window * antennas) - penalty;
            if (score > (d_best ? d_best_score : least_score)) {
                d_best = {d_window_start, std::arg(sum)};
                d_best_score = score;
            }
        };
        consider(std::accumulate(sums.begin(), sums.end(), gr_complex()), d_n_rx, 0);
        // Antennas on different oscillators may cancel.
        for (int rx = 0; rx < d_n_rx; ++rx) {
            consider(sums[rx], 1, lone_penalty);
        }
        d_repeats.pop_front();
        d_window_start += d_stretch;
    }
    return std::nullopt;
}

} // namespace gr::spacetime::ofdm
