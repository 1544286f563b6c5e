#include "waveforms/ofdm/drift_tracker.h"

#include <cmath>
#include <numeric>

namespace gr::spacetime::ofdm
{
namespace
{

using precise = std::complex<double>;

//! A multiple of every number of antennas, so that both pilots of a pair come from the same one.
constexpr int pilot_lag = 12;
//! The clock is first found from so many symbols, in which it cannot carry a window far.
constexpr int first_symbols = 160;
//! Training blocks less alike than this say more about Doppler than about drift.
constexpr double least_coherence = 0.25;

struct phase_line {
    each_rx<double> phase{};
    double slope = 0;
    double coherent_sum = 0;
};

/*!
 * Fits phase + slope * number to the products on `tones`. `variance` is that of the imaginary part
 * of one of them. The slope, and an antenna's own phase, count only as far as they stand out.
 */
phase_line fit_line(const grid& products, const std::vector<tone>& tones,
                    const each_rx<double>& variance)
{
    const int n_rx = products.streams();
    const double count = static_cast<double>(tones.size());
    double spread = 0;
    double lever = 0;
    for (const tone& each : tones) {
        spread += each.number * each.number;
        lever += 2 * std::abs(each.number) / count;
    }
    // Each antenna's sum, and its sums weighted by the tone's number and by that squared.
    each_rx<std::array<precise, 3>> moments{};
    const auto take_moments = [&](double slope) {
        moments = {};
        const precise step = std::polar(1.0, -slope);
        precise phasor = std::polar(1.0, -slope * tones[0].number);
        int at = tones[0].number;
        for (const tone& each : tones) {
            for (; at < each.number; ++at) {
                phasor *= step;
            }
            for (int rx = 0; rx < n_rx; ++rx) {
                const precise value = phasor * precise(products.at(0, rx, each.column));
                moments[rx][0] += value;
                moments[rx][1] += value * static_cast<double>(at);
                moments[rx][2] += value * static_cast<double>(at * at);
            }
        }
    };
    precise upper_over_lower = 0;
    for (int rx = 0; rx < n_rx; ++rx) {
        precise halves[2];
        for (const tone& each : tones) {
            halves[each.number > 0 ? 1 : 0] += products.at(0, rx, each.column);
        }
        upper_over_lower += halves[1] * std::conj(halves[0]);
    }
    phase_line line;
    line.slope = std::arg(upper_over_lower) / lever;
    take_moments(line.slope);
    double gradient = 0;
    double curvature = 0;
    double scatter = 0;
    for (int rx = 0; rx < n_rx; ++rx) {
        const double size = std::abs(moments[rx][0]) + 1e-30;
        const precise back = std::conj(moments[rx][0]) / size;
        const precise first = moments[rx][1] * back;
        gradient += first.imag();
        curvature += (moments[rx][2] * back).real() - first.real() * first.real() / size;
        scatter += variance[rx] * spread;
    }
    line.slope = curvature > 0 ? line.slope + gradient / curvature : 0;
    const double certainty = std::pow(line.slope * curvature, 2) / (scatter + 1e-30);
    line.slope *= std::max(0.0, 1 - 3 / (certainty + 1e-30));

    take_moments(line.slope);
    precise all = 0;
    for (int rx = 0; rx < n_rx; ++rx) {
        all += moments[rx][0];
    }
    for (int rx = 0; rx < n_rx; ++rx) {
        const double own = std::arg(moments[rx][0] * std::conj(all));
        const bool differs = own * own * std::norm(moments[rx][0]) > 9 * variance[rx] * count &&
                             std::norm(moments[rx][0]) > 25 * variance[rx] * count;
        line.phase[rx] = std::arg(all) + (differs ? own : 0);
        line.coherent_sum += std::abs(moments[rx][0]);
    }
    return line;
}

} // namespace

drift_tracker::drift_tracker(const tone_plan& plan) : d_plan(plan), d_demodulator(plan) {}

void drift_tracker::demodulate(const sample_streams& samples, const burst_layout& layout,
                               burst_timing& timing, grid& received)
{
    if (layout.symbols > first_symbols) {
        d_demodulator.demodulate(samples, timing, first_symbols / 2, received);
        correct(measure(received, layout), timing);
    }
    d_demodulator.demodulate(samples, timing, layout.symbols, received);
    const drift found = measure(received, layout);
    correct(found, timing);
    const double slip = found.slope * d_plan.fft_size / (2 * M_PI) * layout.symbols;
    if (std::abs(slip) > 1 + d_plan.prefix / 32.0) {
        d_demodulator.demodulate(samples, timing, layout.symbols, received);
    } else {
        turn_back(found, received);
    }
}

drift_tracker::drift drift_tracker::measure(const grid& received, const burst_layout& layout)
{
    drift found = from_pilots(received, layout);
    add_from_training(received, layout, found);
    return found;
}

drift_tracker::drift drift_tracker::from_pilots(const grid& received, const burst_layout& layout)
{
    const int n_rx = received.streams();
    const int pilots = static_cast<int>(d_plan.pilots.size());
    d_products.reset(1, n_rx, d_plan.fft_size);
    each_rx<double> variance{};
    std::vector<int> earlier;
    for (int symbol = 0; symbol + pilot_lag < received.symbols(); ++symbol) {
        if (layout.has_pilots[symbol] && layout.has_pilots[symbol + pilot_lag]) {
            earlier.push_back(symbol);
        }
    }
    for (int i = 0; i < pilots * n_rx; ++i) {
        const int rx = i / pilots;
        const int column = d_plan.pilots[i % pilots].column;
        const float* const signs = &layout.pilot_signs[i % pilots];
        gr_complex sum = 0;
        float squares = 0;
        for (const int early : earlier) {
            const int late = early + pilot_lag;
            const gr_complex product = signs[early * pilots] * signs[late * pilots] *
                                       received.at(late, rx, column) *
                                       std::conj(received.at(early, rx, column));
            sum += product;
            squares += std::norm(product);
        }
        d_products.set(0, rx, column, sum);
        // An upper bound, which leaves room for Doppler.
        variance[rx] += 0.5 * squares / pilots;
    }
    drift found;
    if (earlier.empty()) {
        return found;
    }
    const phase_line line = fit_line(d_products, d_plan.pilots, variance);
    const double scatter = pilots * std::accumulate(variance.begin(), variance.end(), 0.0);
    for (int rx = 0; rx < n_rx; ++rx) {
        const bool shows = std::pow(line.phase[rx] * line.coherent_sum, 2) > 4 * scatter;
        found.turn[rx] = shows ? line.phase[rx] / pilot_lag : 0;
    }
    found.slope = line.slope / pilot_lag;
    return found;
}

void drift_tracker::add_from_training(const grid& received, const burst_layout& layout,
                                      drift& found)
{
    const int n_rx = received.streams();
    const int width = d_plan.fft_size;
    const std::vector<int>& starts = layout.training_starts;
    const double tones = static_cast<double>(d_plan.tones.size());
    d_products.reset(2, n_rx, width);
    d_ramps.reset(1, 1, width);
    each_rx<double> variance{};
    double signal = 0;
    double weighted_lag = 0;
    const double usual_lag = starts[1] - starts[0];
    for (std::size_t i = 1; i < starts.size() && starts[i] + d_plan.n_tx() <= received.symbols();
         ++i) {
        const int lag = starts[i] - starts[i - 1];
        if (i == 1 || lag != usual_lag) {
            write_phase_ramp(d_plan, 0, -found.slope * lag, d_ramps.row(0));
        }
        for (int rx = 0; rx < n_rx; ++rx) {
            float* const product = d_products.row(1, rx);
            std::fill_n(product, 2 * width, 0.0F);
            double powers[2] = {};
            for (int period = 0; period < d_plan.n_tx(); ++period) {
                const float* const late = received.row(starts[i] + period, rx);
                const float* const early = received.row(starts[i - 1] + period, rx);
                d_kernels.add_conj_product(1, late, early, product, width);
                powers[0] += d_kernels.correlate(early, early, width).real();
                powers[1] += d_kernels.correlate(late, late, width).real();
            }
            // A block that a pulse has hit counts for no more than its neighbour.
            const double weight =
                std::min(powers[0], powers[1]) / (std::max(powers[0], powers[1]) + 1e-30);
            d_kernels.add_product(gr_complex(std::polar(weight, -found.turn[rx] * lag)), product,
                                  d_ramps.row(0), d_products.row(0, rx), width);
            const double clean =
                std::max(std::sqrt(powers[0] * powers[1]) - d_plan.n_tx() * tones, 0.0);
            // Of a sum of differences, only the ends keep the product of signal and noise.
            variance[rx] += weight * weight * (0.5 * d_plan.n_tx() + (i == 1 ? clean / tones : 0));
            signal += weight * clean;
            weighted_lag += weight * clean * lag;
        }
    }
    const phase_line line = fit_line(d_products, d_plan.tones, variance);
    if (signal == 0 || line.coherent_sum < least_coherence * signal) {
        return;
    }
    const double lag = weighted_lag / signal;
    const bool has_faded = line.coherent_sum < 2 * least_coherence * signal;
    for (int rx = 0; rx < n_rx; ++rx) {
        // Past its first zero, J0 turns the products by half a cycle.
        if (!(has_faded && std::abs(line.phase[rx]) > M_PI / 2)) {
            found.turn[rx] += line.phase[rx] / lag;
        }
    }
    found.slope += line.slope / lag;
}

// A fast transmitter's symbols come early, so a window falls late and higher tones lead.
void drift_tracker::correct(const drift& found, burst_timing& timing) const
{
    const double per_sample = 1 / (2 * M_PI * d_plan.symbol_samples());
    for (int rx = 0; rx < most_rx; ++rx) {
        timing.frequency[rx] += found.turn[rx] * per_sample;
    }
    timing.clock_offset += found.slope * d_plan.fft_size * per_sample;
}

void drift_tracker::turn_back(const drift& found, grid& received)
{
    const int width = d_plan.fft_size;
    d_ramps.reset(2, 1, width);
    float* const ramp = d_ramps.row(0);
    float* const step = d_ramps.row(1);
    for (int first = 0, end = 0; first < received.streams(); first = end) {
        while (end < received.streams() && found.turn[end] == found.turn[first]) {
            ++end;
        }
        write_phase_ramp(d_plan, 0, 0, ramp);
        write_phase_ramp(d_plan, -found.turn[first], -found.slope, step);
        for (int symbol = 0; symbol < received.symbols(); ++symbol) {
            for (int rx = first; rx < end; ++rx) {
                d_kernels.multiply(received.row(symbol, rx), ramp, received.row(symbol, rx), width);
            }
            d_kernels.multiply(ramp, step, ramp, width);
        }
    }
}

} // namespace gr::spacetime::ofdm
