#include "waveforms/single_carrier/acquisition.h"

#include "waveforms/single_carrier/preamble.h"

namespace gr::spacetime::single_carrier
{
namespace
{

// What the sum of `terms` exponential variables of mean 1 exceeds with this probability.
double erlang_threshold(int terms, double probability)
{
    for (double level = terms;; level += 0.05) {
        double tail = 0;
        double term = std::exp(-level);
        for (int i = 1; i <= terms; ++i) {
            tail += term;
            term *= level / i;
        }
        if (tail < probability) {
            return level;
        }
    }
}

} // namespace

acquisition::acquisition(int n_tx, int n_rx)
    // Each symbol period holds some 100 distinct delays and carriers: 1e-10 alarms a symbol.
    : d_n_tx(n_tx), d_threshold(erlang_threshold(n_tx * n_rx, 1e-12) / preamble_symbols)
{
    const symbol_streams marker = make_marker(n_tx);
    for (int alias = -aliases / 2; alias <= aliases / 2; ++alias) {
        for (int tx = 0; tx < n_tx; ++tx) {
            for (int i = 0; i < marker_symbols; ++i) {
                const auto carrier =
                    std::polar(std::sqrt(n_tx), 2 * M_PI * alias * i / marker_symbols);
                d_templates.push_back(std::conj(marker[tx][i] * gr_complex(carrier)));
            }
        }
    }
}

gr_complex acquisition::fold(symbol_sampler& sampler, int rx, std::int64_t origin, double turn)
{
    constexpr int count = preamble_symbols + 2 * window;
    constexpr int folded_symbols = marker_symbols + 2 * window;
    gr_complex symbols[2][count];
    std::complex<double> sum = 0;
    for (int half = 0; half < 2; ++half) {
        sampler.filter(rx, origin, (half / 2.0 - window) * sampler.samples_per_symbol(), count,
                       symbols[half]);
    }
    for (int i = 0; i < count; ++i) {
        sum += symbols[0][i] + symbols[1][i];
    }
    const gr_complex dc(sum / (2.0 * count));
    float energy = 0;
    for (int i = 0; i < count; ++i) {
        energy += std::norm(symbols[0][i] -= dc) + std::norm(symbols[1][i] -= dc);
    }
    const float power = energy / (2 * count);

    gr_complex folded[2][folded_symbols] = {};
    const gr_complex segment_turn(std::polar(1.0, -turn));
    gr_complex weight = power > 1e-36F ? 1 / (preamble_symbols * std::sqrt(power)) : 0;
    for (int segment = 0; segment < preamble_segments; ++segment) {
        const gr_complex signed_weight = weight * segment_signs[segment];
        for (int half = 0; half < 2; ++half) {
            for (int i = 0; i < folded_symbols; ++i) {
                folded[half][i] += signed_weight * symbols[half][segment * marker_symbols + i];
            }
        }
        weight *= segment_turn;
    }
    const gr_complex symbol_turn(std::polar(1.0, -turn / marker_symbols));
    gr_complex phasor = 1;
    for (int i = 0; i < folded_symbols; ++i) {
        for (int half = 0; half < 2; ++half) {
            const gr_complex value = folded[half][i] * phasor;
            d_folded_real[2 * i + half] = value.real();
            d_folded_imaginary[2 * i + half] = value.imag();
        }
        phasor *= symbol_turn;
    }
    return dc;
}

acquisition::profile acquisition::match(int alias) const
{
    profile shares{};
    for (int tx = 0; tx < d_n_tx; ++tx) {
        profile real{};
        profile imaginary{};
        for (int i = 0; i < marker_symbols; ++i) {
            const gr_complex weight = d_templates[(alias * d_n_tx + tx) * marker_symbols + i];
            for (int delay = 0; delay < padded_delays; ++delay) {
                const float x = d_folded_real[2 * i + delay];
                const float y = d_folded_imaginary[2 * i + delay];
                real[delay] += x * weight.real() - y * weight.imag();
                imaginary[delay] += x * weight.imag() + y * weight.real();
            }
        }
        for (int delay = 0; delay < padded_delays; ++delay) {
            shares[delay] += real[delay] * real[delay] + imaginary[delay] * imaginary[delay];
        }
    }
    return shares;
}

// An antenna that hears the burst clearly has a timing of its own, up to two symbols from the rest.
double acquisition::own_delay(const profile& shares, int common) const
{
    constexpr int most_skew = 5;
    const auto* const peak =
        std::max_element(&shares[std::max(common - most_skew, 1)],
                         &shares[std::min(common + most_skew + 1, delays - 1)]);
    const double before = std::sqrt(peak[-1]);
    const double after = std::sqrt(peak[1]);
    const double bend = 2 * std::sqrt(peak[0]) - before - after;
    if (*peak * preamble_symbols < 2 * d_n_tx + 8 || bend <= 0) {
        return common;
    }
    return (peak - shares.data()) + std::clamp((after - before) / (2 * bend), -1.0, 1.0);
}

std::optional<burst_sync> acquisition::confirm(symbol_sampler& sampler,
                                               const burst_candidate& candidate)
{
    burst_sync sync;
    sync.period = sampler.samples_per_symbol();
    sync.origin = candidate.start * sampler.samples_per_symbol();
    per_rx<std::array<profile, aliases>> shares;
    float totals[aliases * delays] = {};
    for (int rx = 0; rx < sampler.n_rx(); ++rx) {
        sync.dc[rx] = fold(sampler, rx, sync.origin, candidate.turn);
        for (int alias = 0; alias < aliases; ++alias) {
            shares[rx][alias] = match(alias);
            for (int delay = 0; delay < delays; ++delay) {
                totals[alias * delays + delay] += shares[rx][alias][delay];
            }
        }
    }
    const auto best = static_cast<int>(std::max_element(totals, std::end(totals)) - totals);
    if (!(totals[best] > d_threshold)) {
        return std::nullopt;
    }
    const int whole_turns = best / delays - aliases / 2;
    sync.frequency = (candidate.turn + 2 * M_PI * whole_turns) / (marker_symbols * sync.period);
    for (int rx = 0; rx < sampler.n_rx(); ++rx) {
        const double delay = own_delay(shares[rx][best / delays], best % delays);
        sync.start[rx] = (delay / 2 - window) * sync.period;
    }
    return sync;
}

} // namespace gr::spacetime::single_carrier
