#include "waveforms/single_carrier/moving_acquisition.h"

#include "waveforms/single_carrier/preamble.h"

namespace gr::spacetime::single_carrier
{

moving_acquisition::moving_acquisition(int n_tx, int n_rx)
    : d_n_tx(n_tx), d_n_rx(n_rx),
      d_threshold(erlang_threshold(preamble_segments * n_tx * n_rx, 1e-12)), d_window(n_rx, margin),
      d_matcher(n_tx), d_scores(n_rx)
{
}

// Each segment is divided by its own energy, so one in a fade counts as much as one at a peak.
void moving_acquisition::match(int rx)
{
    constexpr int segment_values = 2 * marker_symbols;
    constexpr int starts = delays + (preamble_segments - 1) * segment_values;
    const std::vector<gr_complex>& values = d_window.values()[rx];
    d_matcher.load(values.data(), static_cast<int>(values.size()));
    float weights[starts];
    for (int start = 0; start < starts; ++start) {
        float energy = 1e-3F;
        for (int i = 0; i < segment_values; i += 2) {
            energy += std::norm(values[start + i]);
        }
        weights[start] = 1 / energy;
    }
    d_scores[rx].assign(carriers * delays, 0);
    for (int carrier = 0; carrier < carriers; ++carrier) {
        float powers[starts];
        d_matcher.match(carrier - marker_matcher::most_steps, starts, powers);
        float* const scores = &d_scores[rx][carrier * delays];
        for (int first = 0; first < preamble_segments * segment_values; first += segment_values) {
            for (int delay = 0; delay < delays; ++delay) {
                scores[delay] += powers[first + delay] * weights[first + delay];
            }
        }
    }
}

moving_acquisition::hypothesis moving_acquisition::best_hypothesis(bool whitened)
{
    std::vector<float> totals(carriers * delays);
    for (int rx = 0; rx < d_n_rx; ++rx) {
        match(rx);
        std::transform(totals.begin(), totals.end(), d_scores[rx].begin(), totals.begin(),
                       std::plus<>());
    }
    const auto best =
        static_cast<int>(std::max_element(totals.begin(), totals.end()) - totals.begin());
    const int carrier = best / delays;
    double steps = carrier - marker_matcher::most_steps;
    if (carrier > 0 && carrier < carriers - 1) {
        steps += peak_offset(totals[best - delays], totals[best], totals[best + delays]);
    }
    hypothesis found{totals[best], {}};
    found.sync.origin = d_window.origin();
    const float clear = preamble_segments * (d_n_tx + 3.0F);
    for (int rx = 0; rx < d_n_rx; ++rx) {
        const float* const scores = &(whitened ? totals : d_scores[rx])[carrier * delays];
        found.sync.antennas[rx] = d_window.sync_for(
            rx, own_delay(scores, delays, best % delays, clear), steps * marker_matcher::step);
    }
    return found;
}

std::optional<burst_sync> moving_acquisition::confirm(symbol_sampler& sampler, std::int64_t start)
{
    constexpr float ample_share = 0.5F;
    d_window.load(sampler, start);
    hypothesis best = best_hypothesis(false);
    if (best.score < ample_share * preamble_symbols * d_n_rx && d_window.whiten()) {
        const hypothesis nulled = best_hypothesis(true);
        best = nulled.score > best.score ? nulled : best;
    }
    return best.score > d_threshold ? std::optional(best.sync) : std::nullopt;
}

} // namespace gr::spacetime::single_carrier
