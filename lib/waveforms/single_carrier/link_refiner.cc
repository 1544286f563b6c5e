#include "waveforms/single_carrier/link_refiner.h"

#include "samples/vector_sums.h"
#include "waveforms/single_carrier/gain_steps.h"

#include <utility>

namespace gr::spacetime::single_carrier
{

link_refiner::link_refiner(int n_tx, int n_rx)
    : d_n_tx(n_tx), d_n_rx(n_rx), d_expected(n_rx), d_residuals(n_rx)
{
}

void link_refiner::start(const symbol_streams& received, const link_gains& gains)
{
    d_received = &received;
    d_is_fresh = true;
    d_noise.expect_lasting(false);
    for (int rx = 0; rx < d_n_rx; ++rx) {
        d_signal[rx] = energy(gains[rx].data(), d_n_tx) / d_n_tx;
        d_gains[rx].resize(d_n_tx);
        for (int tx = 0; tx < d_n_tx; ++tx) {
            d_gains[rx][tx].assign(received[rx].size(), gains[rx][tx]);
        }
    }
}

void link_refiner::refit(const symbol_streams& sent)
{
    d_sent = sent;
    measure_noise(sent);
    for (int rx = 0; rx < d_n_rx; ++rx) {
        find_steps(rx, sent);
    }
    if (std::exchange(d_is_fresh, false)) {
        smooth(sent, true);
        measure_noise(sent);
    }
    smooth(sent, false);
    measure_noise(sent);
}

bool link_refiner::has_steps() const
{
    return std::any_of(d_steps.begin(), d_steps.end(),
                       [](const std::vector<int>& steps) { return !steps.empty(); });
}

bool link_refiner::has_interferer() const
{
    int symbols = 0;
    for (const noise_profile::stretch& stretch : d_noise.stretches()) {
        symbols += stretch.covariance.coherence() > 0.3 ? stretch.count : 0;
    }
    return symbols > 60;
}

bool link_refiner::is_disturbed() const
{
    // An interferer that starts early and stays becomes the background. The training's was 1.
    for (int rx = 0; rx < d_n_rx; ++rx) {
        if (d_noise.background().power(rx) > 3 + 0.02 * d_signal[rx]) {
            return true;
        }
    }
    return !d_noise.is_steady() || has_steps();
}

void link_refiner::assume_lower_gains()
{
    constexpr int reach = 48; // as far as find_gain_steps can be misled
    for (int rx = 0; rx < d_n_rx; ++rx) {
        for (const int step : d_steps[rx]) {
            float rise = 0;
            for (const auto& track : d_gains[rx]) {
                rise += std::norm(track[step]) - std::norm(track[step - 1]);
            }
            for (auto& track : d_gains[rx]) {
                const gr_complex lower = track[rise > 0 ? step - 1 : step];
                const int end = std::min<int>(step + reach, track.size());
                std::fill(track.begin() + std::max(step - reach, 0), track.begin() + end, lower);
            }
        }
    }
}

void link_refiner::assume_straddled(bool before)
{
    for (int rx = 0; rx < d_n_rx; ++rx) {
        for (const int step : d_steps[rx]) {
            for (auto& track : d_gains[rx]) {
                track[step - 1] = track[std::max(step - 2, 0)];
                track[step] = track[std::min<int>(step + 1, track.size() - 1)];
                track[before ? step - 1 : step] = (track[step - 1] + track[step]) / 2.0F;
            }
        }
    }
}

void link_refiner::expect(int rx, const symbol_streams& sent, const symbol_streams& gains)
{
    auto& expected = d_expected[rx];
    expected.assign(sent[0].size(), 0);
    for (int tx = 0; tx < d_n_tx; ++tx) {
        for (std::size_t i = 0; i < expected.size(); ++i) {
            expected[i] += gains[tx][i] * sent[tx][i];
        }
    }
}

void link_refiner::measure_noise(const symbol_streams& sent)
{
    const int count = static_cast<int>(sent[0].size());
    per_rx<double> floors{};
    for (int rx = 0; rx < d_n_rx; ++rx) {
        expect(rx, sent, d_gains[rx]);
        d_residuals[rx] = (*d_received)[rx];
        add_scaled(-1, d_expected[rx].data(), count, d_residuals[rx].data());
        // The training's noise is 1, and wrong decisions hide some. But where the training was
        // itself disturbed, as its low SNR shows, there may be far less.
        double quietest = 1;
        constexpr int stretch = longest_run / 4;
        for (int first = 0; first + stretch <= count; first += stretch) {
            quietest =
                std::min<double>(quietest, 2 * energy(&d_residuals[rx][first], stretch) / stretch);
        }
        const bool has_died = quietest < 1e-5 * d_signal[rx] || quietest < 1e-5;
        floors[rx] = has_died ? 1 : quietest;
    }
    d_noise.measure(pointers_to(d_residuals).data(), d_n_rx, count, floors);
}

void link_refiner::weigh(int rx, double least_noise)
{
    d_weights.resize(d_residuals[rx].size());
    for (const noise_profile::stretch& stretch : d_noise.stretches()) {
        const double noise = std::max(stretch.covariance.power(rx), least_noise);
        // Decisions made in noise that drowns the signal are biased, so they count for less still.
        const double bearable = 2 * (d_signal[rx] + d_noise.background().power(rx));
        const double trust = std::min(bearable / noise, 1.0);
        std::fill_n(&d_weights[stretch.first], stretch.count, trust * trust / noise);
    }
}

// A gain that is not yet followed looks like noise, so only what exceeds the signal is discounted.
void link_refiner::find_steps(int rx, const symbol_streams& sent)
{
    weigh(rx, d_signal[rx]);
    d_smoothers[rx].load({(*d_received)[rx], sent, d_weights}, {});
    d_smoothers[rx].smooth(link_smoother::windows[1]);
    d_smoothers[rx].write(d_scratch);
    expect(rx, sent, d_scratch);
    d_steps[rx] = find_gain_steps((*d_received)[rx], d_expected[rx], d_weights);
}

// The window is chosen by cross-validation.
void link_refiner::smooth(const symbol_streams& sent, bool is_rough)
{
    constexpr double worthwhile = 0.99; // of the error with a longer window
    for (int rx = 0; rx < d_n_rx; ++rx) {
        weigh(rx, is_rough ? d_signal[rx] / 2 : 0);
        d_smoothers[rx].load({(*d_received)[rx], sent, d_weights}, d_steps[rx]);
    }
    double least_error = HUGE_VAL;
    for (int window = 0; window < static_cast<int>(link_smoother::windows.size()); ++window) {
        double error = 0;
        for (int rx = 0; rx < d_n_rx; ++rx) {
            error += d_smoothers[rx].smooth(link_smoother::windows[window]);
        }
        if (error < worthwhile * least_error) {
            least_error = error;
            d_window = window;
            for (int rx = 0; rx < d_n_rx; ++rx) {
                d_smoothers[rx].write(d_gains[rx]);
            }
        } else if (error > least_error) {
            break;
        }
    }
}

void link_refiner::whiten(const burst_layout& layout, symbol_streams& payload,
                          std::vector<gr_complex>& channel)
{
    const int links = d_n_tx * d_n_rx;
    d_scratch = *d_received;
    channel.resize(layout.symbols() * links);
    for (const noise_profile::stretch& stretch : d_noise.stretches()) {
        const spatial_whitener whitener(stretch.covariance);
        whitener.apply(pointers_to(d_scratch).data(), stretch.first, stretch.count);
        for (int i = stretch.first; i < stretch.first + stretch.count; ++i) {
            for (int tx = 0; tx < d_n_tx; ++tx) {
                gr_complex* const gains = &channel[i * links + tx * d_n_rx];
                for (int rx = 0; rx < d_n_rx; ++rx) {
                    gains[rx] = d_gains[rx][tx][i];
                }
                whitener.apply(gains);
            }
        }
    }
    layout.gather(d_scratch, payload);
    for (int run = 0; run < layout.runs(); ++run) {
        std::copy_n(&channel[layout.start(run) * links], layout.length(run) * links,
                    &channel[layout.before(run) * links]);
    }
}

// Each residual is scaled by the background's covariance over its own, as expectation-maximisation
// fills in missing data.
const symbol_streams& link_refiner::mend()
{
    d_scratch = *d_received;
    const antenna_covariance& background = d_noise.background();
    for (const noise_profile::stretch& stretch : d_noise.stretches()) {
        if (stretch.level == noise_profile::quiet) {
            continue;
        }
        const spatial_whitener whitener(stretch.covariance);
        for (int i = stretch.first; i < stretch.first + stretch.count; ++i) {
            per_rx<gr_complex> residual{};
            for (int rx = 0; rx < d_n_rx; ++rx) {
                residual[rx] = d_residuals[rx][i];
            }
            whitener.apply(residual.data());
            whitener.apply_adjoint(residual.data());
            for (int rx = 0; rx < d_n_rx; ++rx) {
                d_scratch[rx][i] = d_expected[rx][i];
                for (int other = 0; other < d_n_rx; ++other) {
                    d_scratch[rx][i] += gr_complex(background.entries[rx][other]) * residual[other];
                }
            }
        }
    }
    for (int rx = 0; rx < d_n_rx; ++rx) {
        undo_steps(rx);
    }
    return d_scratch;
}

void link_refiner::undo_steps(int rx)
{
    constexpr float dead_factor = 0.2F;
    const std::vector<int>& steps = d_steps[rx];
    std::array<gr_complex, most_tx> before{}; // as the detector has seen them
    gr_complex factor = 1;
    for (std::size_t index = 0; index < steps.size(); ++index) {
        const int first = steps[index];
        gr_complex match = 0;
        for (int tx = 0; tx < d_n_tx; ++tx) {
            if (std::abs(factor) > dead_factor) {
                before[tx] = d_gains[rx][tx][first - 1] / factor;
            }
            match += d_gains[rx][tx][first] * std::conj(before[tx]);
        }
        factor = match / (energy(before.data(), d_n_tx) + 1e-30F);
        const auto end = index + 1 < steps.size() ? steps[index + 1] : d_scratch[rx].size();
        for (std::size_t i = first; i < end; ++i) {
            gr_complex guess = 0;
            for (int tx = 0; tx < d_n_tx; ++tx) {
                guess += before[tx] * d_sent[tx][i];
            }
            d_scratch[rx][i] = std::abs(factor) > dead_factor ? d_scratch[rx][i] / factor : guess;
        }
    }
}

} // namespace gr::spacetime::single_carrier
