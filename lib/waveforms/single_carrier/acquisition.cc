#include "waveforms/single_carrier/acquisition.h"

#include "samples/vector_sums.h"
#include "waveforms/single_carrier/preamble.h"

namespace gr::spacetime::single_carrier
{
namespace
{

constexpr int segment_values = 2 * marker_symbols;

template <typename Values>
int place_of_largest(const Values& values)
{
    return static_cast<int>(std::max_element(values.begin(), values.end()) - values.begin());
}

} // namespace

acquisition::acquisition(int n_tx, int n_rx)
    // Each symbol period holds some 100 distinct delays and carriers: 1e-10 alarms a symbol.
    : d_n_tx(n_tx), d_n_rx(n_rx),
      d_threshold(erlang_threshold(n_tx * n_rx, 1e-12) / preamble_symbols), d_window(n_rx, margin),
      d_matcher(n_tx)
{
}

// Its size is the preamble's share of the power, and its angle the carrier's turn in a segment.
gr_complex acquisition::repetition(int rx) const
{
    const gr_complex* segment = &d_window.values()[rx][2 * margin];
    gr_complex sum = 0;
    for (int i = 0; i + 1 < preamble_segments; ++i, segment += segment_values) {
        sum += segment_signs[i] * segment_signs[i + 1] *
               correlation(segment + segment_values, segment, segment_values);
    }
    return sum / float{(preamble_segments - 1) * segment_values};
}

// The nine segments are added up first, which leaves one marker to correlate.
acquisition::profile acquisition::match(int rx, double turn)
{
    constexpr int count = segment_values + 4 * margin;
    gr_complex folded[count] = {};
    const gr_complex segment_turn(std::polar(1.0, -turn));
    gr_complex weight = 1.0F / preamble_symbols;
    for (int segment = 0; segment < preamble_segments; ++segment) {
        add_scaled(weight * segment_signs[segment],
                   &d_window.values()[rx][segment * segment_values], count, folded);
        weight *= segment_turn;
    }
    const gr_complex value_turn(std::polar(1.0, -turn / segment_values));
    gr_complex phasor = 1;
    for (gr_complex& value : folded) {
        value *= phasor;
        phasor *= value_turn;
    }
    d_matcher.load(folded, count);
    profile shares;
    for (int alias = 0; alias < aliases; ++alias) {
        d_matcher.match(2 * (alias - aliases / 2), delays, &shares[alias * delays]);
    }
    return shares;
}

antenna_sync acquisition::sync_at(int rx, const profile& shares, int best, double turn) const
{
    const int alias = best / delays;
    const int whole_turns = alias - aliases / 2;
    const float clear = (2.0F * d_n_tx + 8) / preamble_symbols;
    return d_window.sync_for(rx, own_delay(&shares[alias * delays], delays, best % delays, clear),
                             (turn + 2 * M_PI * whole_turns) / marker_symbols);
}

// Whitened antennas are mixtures, so they can have no timing or carrier of their own.
acquisition::hypothesis acquisition::best_hypothesis(bool whitened)
{
    per_rx<gr_complex> repetitions;
    gr_complex common = 0;
    for (int rx = 0; rx < d_n_rx; ++rx) {
        repetitions[rx] = repetition(rx);
        common += repetitions[rx] * std::abs(repetitions[rx]);
    }
    const double turn = std::arg(common);
    per_rx<profile> shares;
    profile totals{};
    for (int rx = 0; rx < d_n_rx; ++rx) {
        shares[rx] = match(rx, turn);
        std::transform(totals.begin(), totals.end(), shares[rx].begin(), totals.begin(),
                       std::plus<>());
    }
    const int best = place_of_largest(totals);
    hypothesis found{totals[best], {}};
    found.sync.origin = d_window.origin();
    for (int rx = 0; rx < d_n_rx; ++rx) {
        found.sync.antennas[rx] = sync_at(rx, whitened ? totals : shares[rx], best, turn);

        // An antenna that repeats clearly, but not at that carrier, has its own oscillator.
        const float* const at_carrier = &shares[rx][best / delays * delays];
        const float share = *std::max_element(at_carrier, at_carrier + delays);
        const float expected = std::abs(repetitions[rx]);
        if (whitened || d_n_rx == 1 || expected < 0.25F || share > 0.8F * expected) {
            continue;
        }
        const double own_turn = std::arg(repetitions[rx]);
        const profile own = match(rx, own_turn);
        const int own_best = place_of_largest(own);
        if (own[own_best] > 1.1F * share + 12.0F / preamble_symbols) {
            found.share += own[own_best] - shares[rx][best];
            found.sync.antennas[rx] = sync_at(rx, own, own_best, own_turn);
        }
    }
    return found;
}

std::optional<burst_sync> acquisition::confirm(symbol_sampler& sampler, std::int64_t start)
{
    constexpr float ample_share = 0.6F; // of each antenna's power: no interferer can matter here
    d_window.load(sampler, start);
    hypothesis best = best_hypothesis(false);
    if (best.share < ample_share * d_n_rx && d_window.whiten()) {
        const hypothesis nulled = best_hypothesis(true);
        best = nulled.share > best.share ? nulled : best;
    }
    return best.share > d_threshold ? std::optional(best.sync) : std::nullopt;
}

} // namespace gr::spacetime::single_carrier
