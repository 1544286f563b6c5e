#include "waveforms/single_carrier/marker_tracker.h"

#include "samples/vector_sums.h"
#include "waveforms/single_carrier/preamble.h"

namespace gr::spacetime::single_carrier
{
namespace
{

constexpr double gate = marker_looks::gate;
// In radians a symbol: what the training may have missed of the carrier, beyond its noise.
constexpr double common_carrier_doubt = 1e-4;
constexpr double own_carrier_doubt = 1e-3;

} // namespace

marker_tracker::marker_tracker(const burst_format& format, int n_rx)
    : d_marker(make_marker(format.n_tx())), d_n_rx(n_rx),
      d_heard(n_rx, std::vector<gr_complex>(marker_symbols))
{
    constexpr double delay = 0.05;
    const double late = std::norm(raised_cosine(gate - delay, format.rolloff()));
    const double early = std::norm(raised_cosine(gate + delay, format.rolloff()));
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
    // In fast fading a marker's phase has nothing to do with the last one's.
    d_follows_carrier = estimate.fading != motion::fast;
    d_measured = 0;
    d_apart = {};
    link_gains reference = estimate.links.gains;
    for (int rx = 0; rx < d_n_rx; ++rx) {
        for (int i = 0; i < static_cast<int>(d_crosstalk.size()); ++i) {
            reference[rx][i % n_tx] +=
                d_crosstalk[i] * estimate.links.leaks[i / (n_tx * n_tx)][rx][i / n_tx % n_tx];
        }
    }
    d_common = oscillator_track(estimate, reference, 0, d_n_rx, common_carrier_doubt);
    d_own.clear();
    const bool may_part = d_n_rx > 1 && d_follows_carrier && !d_sync.whitener.mixes();
    for (int rx = 0; may_part && rx < d_n_rx; ++rx) {
        d_own.emplace_back(estimate, reference, rx, rx + 1, own_carrier_doubt);
    }
}

burst_sync marker_tracker::with_clock() const
{
    burst_sync sync = d_sync;
    for (int rx = 0; rx < d_n_rx; ++rx) {
        track_of(rx).correct_clock(sync.antennas[rx]);
    }
    return sync;
}

bool marker_tracker::advance(symbol_sampler& sampler, bool ended)
{
    for (; d_measured < d_layout.runs(); ++d_measured) {
        const int marker = d_layout.marker(d_measured);
        if (!ended && !sampler.holds(with_clock(), marker + marker_symbols)) {
            return false;
        }
        measure(sampler, marker);
    }
    d_common.smooth();
    for (std::size_t rx = 0; rx < d_own.size(); ++rx) {
        d_apart[rx] = d_own[rx].departs_from(d_common) ||
                      d_sync.antennas[rx].frequency != d_sync.antennas[rx == 0 ? 1 : 0].frequency;
        d_own[rx].smooth();
    }
    return true;
}

link_gains marker_tracker::look(symbol_sampler& sampler, const burst_sync& sync, double first)
{
    sampler.sample(sync, first, marker_symbols, pointers_to(d_heard).data());
    link_gains gains{};
    for (int rx = 0; rx < d_n_rx; ++rx) {
        for (int tx = 0; tx < static_cast<int>(d_marker.size()); ++tx) {
            gains[rx][tx] = marker_gain(d_marker, tx, d_heard[rx].data());
        }
    }
    return gains;
}

void marker_tracker::measure(symbol_sampler& sampler, int marker)
{
    const int n_tx = static_cast<int>(d_marker.size());
    const burst_sync sync = with_clock();
    // The early and late looks straddle the markers' own timing, where their balance is exact.
    const double bias = d_common.timing_bias();
    marker_looks looks{};
    looks.early = look(sampler, sync, marker + bias - gate);
    looks.late = look(sampler, sync, marker + bias + gate);
    looks.on_time = look(sampler, sync, marker);
    looks.symbol = marker + (marker_symbols - 1) / 2.0 - training::middle;
    looks.delay = bias + (sync.antennas[0].period / d_sync.antennas[0].period - 1) * looks.symbol;
    looks.timing_gain = d_timing_gain;
    looks.transmitters = n_tx;

    for (int rx = 0; rx < d_n_rx; ++rx) {
        for (int tx = 0; tx < n_tx; ++tx) {
            add_scaled(-looks.on_time[rx][tx], d_marker[tx].data(), marker_symbols,
                       d_heard[rx].data());
        }
    }
    antenna_covariance noise(pointers_to(d_heard).data(), d_n_rx, 0, marker_symbols);
    for (int rx = 0; rx < d_n_rx; ++rx) {
        // More than noise, a timing error and fading could leave.
        const double usual = 2.5 + 0.15 * energy(looks.on_time[rx].data(), n_tx) / n_tx;
        looks.is_disturbed = looks.is_disturbed || noise.power(rx) > usual;
        noise.entries[rx][rx] += 0.5;
    }
    const auto whitener = [&] {
        return looks.is_disturbed ? spatial_whitener(noise) : spatial_whitener();
    };
    d_common.add(looks, whitener());
    noise.drop_correlation();
    for (oscillator_track& track : d_own) {
        track.add(looks, whitener());
    }
}

burst_sync marker_tracker::overall() const
{
    burst_sync sync = with_clock();
    for (int rx = 0; d_follows_carrier && rx < d_n_rx; ++rx) {
        track_of(rx).correct_carrier(sync.antennas[rx]);
    }
    return sync;
}

burst_sync marker_tracker::for_run(int run) const
{
    burst_sync sync = with_clock();
    for (int rx = 0; d_follows_carrier && rx < d_n_rx; ++rx) {
        track_of(rx).correct_carrier(sync.antennas[rx], run);
    }
    return sync;
}

} // namespace gr::spacetime::single_carrier
