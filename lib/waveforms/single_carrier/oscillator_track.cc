#include "waveforms/single_carrier/oscillator_track.h"

namespace gr::spacetime::single_carrier
{
namespace
{

constexpr double usual_drift = 100e-6;
constexpr double most_drift = 2000e-6;
// The pulse's curvature at its peak, which sets how well a known symbol shows the timing.
constexpr double curvature = 3.5;
// The timing error that a marker's unknown neighbours cause, in symbols.
constexpr double neighbour_jitter = 0.02;

} // namespace

oscillator_track::oscillator_track(const burst_estimate& estimate, const link_gains& reference,
                                   int first_rx, int end_rx, double carrier_doubt)
    : d_first_rx(first_rx), d_end_rx(end_rx), d_reference(reference)
{
    // The Cramer-Rao bounds, with floors for what the model leaves out.
    constexpr double known = training::fitted_symbols;
    const double snr = end_rx - first_rx == 1 ? estimate.input_snr[first_rx] : estimate.snr;
    const double phase_variance = 1 / (2 * known * std::max(snr, 0.1));
    // Skew between transmitters biases all markers' timing alike, so the line may start off 0.
    const double bias_variance = 0.4 * estimate.leak_power / std::max(snr, 1.0);
    d_clock = line_fit(2 * phase_variance / curvature + std::norm(0.005) + bias_variance,
                       std::norm(usual_drift));
    d_carrier =
        line_fit(phase_variance, 12 * phase_variance / std::norm(known) + std::norm(carrier_doubt));
    d_phases.assign(1, {0, 0, phase_variance});
}

double oscillator_track::power(const link_gains& gains) const
{
    double sum = 1e-9;
    for (int rx = d_first_rx; rx < d_end_rx; ++rx) {
        for (const gr_complex gain : gains[rx]) {
            sum += std::norm(std::complex<double>(gain));
        }
    }
    return sum;
}

void oscillator_track::add(const marker_looks& looks, const spatial_whitener& whitener)
{
    const link_gains gains = whitened(looks.on_time, whitener);
    const link_gains reference = whitened(d_reference, whitener);
    const double early = power(whitened(looks.early, whitener));
    const double late = power(whitened(looks.late, whitener));
    std::complex<double> agreement = 0;
    for (int rx = d_first_rx; rx < d_end_rx; ++rx) {
        for (int tx = 0; tx < most_tx; ++tx) {
            agreement += gains[rx][tx] * std::conj(reference[rx][tx]);
        }
    }
    const phase_point last = d_phases.back();
    const double expected = last.phase + d_carrier.slope() * (looks.symbol - last.symbol);
    if (!std::isfinite(early + late + power(gains) + std::norm(agreement))) {
        d_phases.push_back({looks.symbol, expected, 1e3});
        return;
    }
    // A marker that a pulse has drowned seems to have a gain too, but the reference knows better.
    const double spared = std::min(power(reference) / power(d_reference), 1.0);
    const double strength = spared < 0.5 ? std::min(power(gains), power(reference)) : power(gains);
    const double snr = strength / looks.transmitters;
    const double variance = 1 / (2 * marker_symbols * std::min(snr, 1e8));
    d_clock.add(looks.symbol, looks.delay + looks.timing_gain * (late - early) / (late + early),
                variance / curvature + std::norm(neighbour_jitter));

    const double surprise = std::remainder(std::arg(agreement) - expected, 2 * M_PI);
    d_carrier.add(looks.symbol, expected + surprise, variance);
    // The next marker is unwrapped from this one, so a doubtful phase must not stray far.
    const double phase = expected + surprise / (1 + std::norm(4 * variance));
    d_phases.push_back({looks.symbol, phase, variance});

    // The reference follows the fading, but not the phase that all links share.
    const gr_complex back(std::polar(1.0, -phase));
    const float agility = looks.is_disturbed ? 0 : 0.25F;
    for (int rx = d_first_rx; rx < d_end_rx; ++rx) {
        for (int tx = 0; tx < most_tx; ++tx) {
            d_reference[rx][tx] += agility * (looks.on_time[rx][tx] * back - d_reference[rx][tx]);
        }
    }
}

// Departures from the line are kept only as far as noise does not explain them.
void oscillator_track::smooth()
{
    double wander = 0;
    double weights = 0;
    for (const phase_point& point : d_phases) {
        const double weight = 1 / std::norm(point.variance + 0.05);
        wander +=
            weight * (std::norm(point.phase - d_carrier.at(point.symbol)) - 2 * point.variance);
        weights += weight;
    }
    wander = std::max(wander / weights, 0.0);
    for (phase_point& point : d_phases) {
        const double line = d_carrier.at(point.symbol);
        point.phase = line + wander / (wander + 2 * point.variance) * (point.phase - line);
    }
}

bool oscillator_track::departs_from(const oscillator_track& other) const
{
    constexpr double harmless_variance = 0.002;
    double evidence = 0;
    for (std::size_t i = 1; i < d_phases.size(); ++i) {
        const double apart = 2 - 2 * std::cos(d_phases[i].phase - other.d_phases[i].phase);
        evidence += apart / (d_phases[i].variance + harmless_variance) - 1.5;
    }
    return evidence > 10;
}

// Only the line's slope is used. The training's timing is the better one, and its leaks go with it.
void oscillator_track::correct_clock(antenna_sync& sync) const
{
    sync.shift(training::middle, 0, std::clamp(d_clock.slope(), -most_drift, most_drift));
}

void oscillator_track::correct_carrier(antenna_sync& sync) const
{
    sync.turn(training::middle, d_carrier.at(0), d_carrier.slope());
}

void oscillator_track::correct_carrier(antenna_sync& sync, int run) const
{
    const phase_point& before = d_phases[run];
    const phase_point& after = d_phases[run + 1];
    sync.turn(training::middle + before.symbol, before.phase,
              (after.phase - before.phase) / (after.symbol - before.symbol));
}

} // namespace gr::spacetime::single_carrier
