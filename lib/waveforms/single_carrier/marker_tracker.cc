#include "waveforms/single_carrier/marker_tracker.h"

#include "waveforms/single_carrier/preamble.h"

namespace gr::spacetime::single_carrier
{
namespace
{

constexpr double gate = 0.25; // symbols by which the early and late looks are off
constexpr double usual_drift = 100e-6;
constexpr double most_drift = 2000e-6;
// The pulse's curvature at its peak, which sets how well a known symbol shows the timing.
constexpr double curvature = 3.5;
// The timing error that a marker's unknown neighbours cause, in symbols.
constexpr double neighbour_jitter = 0.02;

double squared(double value) { return value * value; }

} // namespace

marker_tracker::marker_tracker(const burst_format& format) : d_marker(make_marker(format.n_tx()))
{
    constexpr double delay = 0.05;
    const double late = squared(raised_cosine(gate - delay, format.rolloff()));
    const double early = squared(raised_cosine(gate + delay, format.rolloff()));
    d_timing_gain = delay * (late + early) / (late - early);

    pulse_derivatives derivatives(format.rolloff());
    std::vector<gr_complex> leak;
    for (int order = 0; order < pulse_derivatives::orders; ++order) {
        for (const auto& sequence : d_marker) {
            derivatives.apply(order, sequence, leak);
            for (int tx = 0; tx < format.n_tx(); ++tx) {
                d_crosstalk.push_back(marker_gain(d_marker, tx, leak.data()));
            }
        }
    }
}

void marker_tracker::start(const burst_estimate& estimate, const burst_layout& layout)
{
    const int n_tx = static_cast<int>(d_marker.size());
    d_layout = layout;
    d_sync = estimate.sync;
    for (int rx = 0; rx < most_rx; ++rx) {
        d_reference[rx] = estimate.links.gains[rx];
        for (int i = 0; i < static_cast<int>(d_crosstalk.size()); ++i) {
            d_reference[rx][i % n_tx] +=
                d_crosstalk[i] * estimate.links.leaks[i / (n_tx * n_tx)][rx][i / n_tx % n_tx];
        }
        for (gr_complex& gain : d_reference[rx]) {
            gain *= d_sync.gain[rx];
        }
    }
    // The Cramer-Rao bounds, with floors for what the model leaves out.
    constexpr double known = training::fitted_symbols;
    const double phase_variance = 1 / (2 * known * std::max(estimate.snr, 0.1));
    // Skew between transmitters biases all markers' timing alike, so the clock's line may start off
    // 0.
    const double bias_variance = 0.4 * estimate.interference / std::max(estimate.snr, 1.0);
    d_clock = line_fit(2 * phase_variance / curvature + squared(0.005) + bias_variance,
                       squared(usual_drift));
    d_carrier = line_fit(phase_variance, 12 * phase_variance / squared(known) + squared(1e-4));
    d_phases.assign(1, {0, 0, phase_variance});
}

// Only the line's slope is used. The training's timing is the better one, and its leaks go with it.
burst_sync marker_tracker::with_clock() const
{
    burst_sync sync = d_sync;
    sync.shift(training::middle, 0, std::clamp(d_clock.slope(), -most_drift, most_drift));
    return sync;
}

bool marker_tracker::advance(symbol_sampler& sampler, bool ended)
{
    for (int run = static_cast<int>(d_phases.size()) - 1; run < d_layout.runs(); ++run) {
        if (!ended && !sampler.holds(with_clock(), d_layout.marker(run) + marker_symbols)) {
            return false;
        }
        measure(sampler, d_layout.marker(run));
    }
    smooth_phases();
    return true;
}

void marker_tracker::measure(symbol_sampler& sampler, int marker)
{
    const int n_tx = static_cast<int>(d_marker.size());
    const burst_sync sync = with_clock();
    // The early and late looks straddle the markers' own timing, where their balance is exact.
    const double bias = std::clamp(d_clock.at(0), -0.5, 0.5);
    const double offsets[] = {bias - gate, 0, bias + gate};
    link_gains gains{};
    double early = 1e-9;
    double late = 1e-9;
    double snr = 1e-3;
    gr_complex agreement = 0;
    for (int rx = 0; rx < sampler.n_rx(); ++rx) {
        gr_complex looks[3][marker_symbols];
        for (int look = 0; look < 3; ++look) {
            sampler.sample(rx, sync, marker + offsets[look], marker_symbols, looks[look]);
        }
        for (int tx = 0; tx < n_tx; ++tx) {
            early += std::norm(std::complex<double>(marker_gain(d_marker, tx, looks[0])));
            late += std::norm(std::complex<double>(marker_gain(d_marker, tx, looks[2])));
            gains[rx][tx] = marker_gain(d_marker, tx, looks[1]);
            snr += std::norm(std::complex<double>(gains[rx][tx])) / n_tx;
            agreement += gains[rx][tx] * std::conj(d_reference[rx][tx]);
        }
    }
    if (!std::isfinite(early + late + snr + std::norm(agreement))) {
        d_phases.push_back({marker - training::middle, d_phases.back().phase, 1});
        return;
    }
    const double symbol = marker + (marker_symbols - 1) / 2.0 - training::middle;
    // With a floor, or a spike on one marker would leave the line through it without a slope.
    const double variance = 1 / (2 * marker_symbols * std::min(snr, 1e8));
    d_clock.add(symbol,
                bias + (sync.period / d_sync.period - 1) * symbol +
                    d_timing_gain * (late - early) / (late + early),
                variance / curvature + squared(neighbour_jitter));

    const phase_point& last = d_phases.back();
    const double expected = last.phase + d_carrier.slope() * (symbol - last.symbol);
    const double phase = expected + std::remainder(std::arg(agreement) - expected, 2 * M_PI);
    d_carrier.add(symbol, phase, variance);
    d_phases.push_back({symbol, phase, variance});

    // The reference follows the fading, but not the phase that all links share.
    const gr_complex back(std::polar(1.0, -phase));
    for (int rx = 0; rx < sampler.n_rx(); ++rx) {
        for (int tx = 0; tx < n_tx; ++tx) {
            d_reference[rx][tx] += 0.25F * (gains[rx][tx] * back - d_reference[rx][tx]);
        }
    }
}

// Departures from the line are kept only as far as noise does not explain them.
void marker_tracker::smooth_phases()
{
    double departure = 1e-30;
    double noise = 0;
    for (const phase_point& point : d_phases) {
        departure += squared(point.phase - d_carrier.at(point.symbol));
        noise += point.variance;
    }
    const double believed = std::max(0.0, 1 - 2 * noise / departure);
    for (phase_point& point : d_phases) {
        const double line = d_carrier.at(point.symbol);
        point.phase = line + believed * (point.phase - line);
    }
}

burst_sync marker_tracker::overall() const
{
    burst_sync sync = with_clock();
    sync.turn(training::middle, d_carrier.at(0), d_carrier.slope());
    return sync;
}

burst_sync marker_tracker::for_run(int run) const
{
    const phase_point& before = d_phases[run];
    const phase_point& after = d_phases[run + 1];
    burst_sync sync = with_clock();
    sync.turn(training::middle + before.symbol, before.phase,
              (after.phase - before.phase) / (after.symbol - before.symbol));
    return sync;
}

} // namespace gr::spacetime::single_carrier
