#include "waveforms/single_carrier/training.h"

#include "simd/dispatch.h"
#include "waveforms/single_carrier/preamble.h"

#include <Eigen/Cholesky>
#include <volk/volk.h>

namespace gr::spacetime::single_carrier
{
namespace
{

// No antenna is believed to be cleaner than this, which single precision could not show.
constexpr double least_noise = 1e-5;

//! The sum of a times the conjugate of b.
gr_complex correlation(const gr_complex* a, const gr_complex* b, int count)
{
    gr_complex sum;
    volk_32fc_x2_conjugate_dot_prod_32fc(&sum, a, b, count);
    return sum;
}

// The rate, in radians a piece, at which the phase of `pieces` turns: Newton's method on their
// periodogram, with steps bounded by its curvature at a peak.
double turning_rate(const gr_complex* pieces, int count)
{
    const double centre = (count - 1) / 2.0;
    const double spread = (count * count - 1) / 12.0;
    double magnitude = 1e-300;
    for (int i = 0; i < count; ++i) {
        magnitude += std::sqrt(std::norm(std::complex<double>(pieces[i])));
    }
    double rate = 0;
    for (int iteration = 0; iteration < 4; ++iteration) {
        const std::complex<double> turn = std::polar(1.0, -rate);
        std::complex<double> phasor = 1;
        std::complex<double> sum = 0;
        std::complex<double> moment = 0;
        for (int i = 0; i < count; ++i, phasor *= turn) {
            const std::complex<double> piece = std::complex<double>(pieces[i]) * phasor;
            sum += piece;
            moment += piece * (i - centre);
        }
        rate += (moment * std::conj(sum)).imag() /
                ((std::sqrt(std::norm(sum)) + 1e-3 * magnitude) * magnitude * spread + 1e-300);
    }
    return rate;
}

} // namespace

training::training(const burst_format& format, int n_rx)
    : d_kernels(sample_kernels_for(selected_kernel())), d_n_tx(format.n_tx()), d_n_rx(n_rx),
      d_marker(make_marker(d_n_tx)), d_derivatives(format.rolloff()),
      d_received(n_rx, std::vector<gr_complex>(training_symbols)),
      d_sent(d_n_tx, std::vector<gr_complex>(training_symbols)),
      d_leaks(pulse_derivatives::orders * d_n_tx), d_tone(training_symbols)
{
    write_preamble(d_marker, d_sent);
}

link_gains training::gains_over(int first_segment, int segments) const
{
    const int first = first_segment * marker_symbols;
    const int count = segments * marker_symbols;
    link_gains gains{};
    for (int rx = 0; rx < d_n_rx; ++rx) {
        for (int tx = 0; tx < d_n_tx; ++tx) {
            gains[rx][tx] = correlation(&d_received[rx][first], &d_sent[tx][first], count) *
                            (static_cast<float>(d_n_tx) / count);
        }
    }
    return gains;
}

per_rx<float> training::noise_weights(const link_gains& gains) const
{
    per_rx<float> weights{};
    for (int rx = 0; rx < d_n_rx; ++rx) {
        const gr_complex* const received = d_received[rx].data();
        const float power =
            correlation(received, received, preamble_symbols).real() / preamble_symbols;
        float noise = power;
        for (int tx = 0; tx < d_n_tx; ++tx) {
            noise -= std::norm(gains[rx][tx]) / d_n_tx;
        }
        weights[rx] = power > 1e-34F ? 1 / std::max(noise, 1e-2F * power) : 0;
    }
    return weights;
}

void training::refine_carrier(int symbols, const link_gains& gains, const per_rx<float>& weights)
{
    constexpr int piece = 18;
    const int count = symbols / piece;
    gr_complex pieces[training_symbols / piece] = {};
    for (int rx = 0; rx < d_n_rx; ++rx) {
        for (int tx = 0; tx < d_n_tx; ++tx) {
            const gr_complex weight = weights[rx] * std::conj(gains[rx][tx]);
            for (int i = 0; i < count; ++i) {
                pieces[i] +=
                    weight * correlation(&d_received[rx][i * piece], &d_sent[tx][i * piece], piece);
            }
        }
    }
    const double slope = turning_rate(pieces, count) / piece;
    const double centre = (symbols - 1) / 2.0;
    d_sync.turn(centre, 0, slope);
    for (auto& received : d_received) {
        d_kernels.mix(received.data(), training_symbols, 0,
                      gr_complex(std::polar(1.0, slope * centre)), std::polar(1.0, -slope),
                      received.data());
    }
}

header_bytes training::read_header(symbol_sampler& sampler, const burst_sync& coarse,
                                   const header_reader& reader)
{
    d_sync = coarse;
    for (int rx = 0; rx < d_n_rx; ++rx) {
        sampler.sample(rx, d_sync, 0, training_symbols, d_received[rx].data());
    }
    d_gains = gains_over(0, preamble_segments);
    refine_carrier(preamble_symbols, d_gains, noise_weights(d_gains));
    d_gains = gains_over(0, preamble_segments);
    d_weights = noise_weights(d_gains);

    const auto attempt = [&](const link_gains& gains, float agility) {
        return decode_header(combine_header(d_received, d_n_tx, gains, d_weights, agility));
    };
    const header_bytes steady = attempt(d_gains, 0);
    // Noise is best met by the whole preamble; a channel on the move by following it from the end.
    return reader.intact(steady) ? steady : attempt(gains_over(preamble_segments - 1, 1), 0.3F);
}

burst_estimate training::estimate(const header_bytes& header)
{
    write_header(header, d_sent);
    refine_carrier(training_symbols, d_gains, d_weights);
    burst_estimate estimate;
    estimate.sync = d_sync;
    fit(estimate);

    const double slope_power = d_derivatives.power(pulse_derivatives::slope);
    for (int rx = 0; rx < d_n_rx; ++rx) {
        const auto& channel = estimate.links.gains[rx];
        auto& slopes = estimate.links.leaks[pulse_derivatives::slope][rx];
        const double noise = estimate.noise[rx];
        if (noise < 1e-36) {
            estimate.sync.gain[rx] = 0;
            continue;
        }
        // A link that is late by d leaks its slope by -d times its gain.
        double lateness = 0;
        for (int tx = 0; tx < d_n_tx; ++tx) {
            estimate.signal[rx] += std::norm(channel[tx]) / d_n_tx;
            lateness -= (slopes[tx] * std::conj(channel[tx])).real() / d_n_tx;
        }
        constexpr double coarse_variance = 0.1 * 0.1;
        const double doubt = noise / (2 * fitted_symbols * slope_power * coarse_variance);
        const double delay = std::clamp(lateness / (estimate.signal[rx] + doubt), -0.5, 0.5);
        estimate.sync.start[rx] += delay * d_sync.period;
        for (int tx = 0; tx < d_n_tx; ++tx) {
            const auto later = static_cast<float>(delay);
            estimate.links.leaks[pulse_derivatives::curvature][rx][tx] +=
                later * (slopes[tx] + later / 2 * channel[tx]);
            slopes[tx] += later * channel[tx];
            estimate.interference +=
                std::norm(slopes[tx]) * slope_power / (noise * d_n_tx * d_n_rx);
        }
        estimate.sync.gain[rx] = static_cast<float>(1 / std::sqrt(noise));
        estimate.snr += estimate.signal[rx] / noise;
    }
    return estimate;
}

// Least squares for each antenna's gains on the symbols, on their derivatives, and on the tone that
// the rest of its DC has become.
void training::fit(burst_estimate& estimate)
{
    constexpr int most_terms = (1 + pulse_derivatives::orders) * most_tx + 1;
    using complex = std::complex<double>;
    using matrix =
        Eigen::Matrix<complex, Eigen::Dynamic, Eigen::Dynamic, 0, most_terms, most_terms>;
    using column = Eigen::Matrix<complex, Eigen::Dynamic, 1, 0, most_terms, 1>;

    const int terms = (1 + pulse_derivatives::orders) * d_n_tx + 1;
    const gr_complex* regressors[most_terms];
    for (int tx = 0; tx < d_n_tx; ++tx) {
        regressors[tx] = d_sent[tx].data();
        for (int order = 0; order < pulse_derivatives::orders; ++order) {
            auto& leak = d_leaks[order * d_n_tx + tx];
            d_derivatives.apply(order, d_sent[tx], leak);
            regressors[(1 + order) * d_n_tx + tx] = leak.data();
        }
    }
    std::fill(d_tone.begin(), d_tone.end(), 1);
    d_kernels.mix(d_tone.data(), training_symbols, 0, 1,
                  std::polar(1.0, -d_sync.frequency * d_sync.period), d_tone.data());
    regressors[terms - 1] = d_tone.data();

    matrix gram = matrix::Zero(terms, terms);
    for (int row = 0; row < terms; ++row) {
        for (int i = 0; i <= row; ++i) {
            gram(row, i) = correlation(regressors[i], regressors[row], fitted_symbols);
        }
    }
    const Eigen::LLT<matrix> factors(gram);
    for (int rx = 0; rx < d_n_rx; ++rx) {
        const gr_complex* const received = d_received[rx].data();
        column projections(terms);
        for (int i = 0; i < terms; ++i) {
            projections(i) = correlation(received, regressors[i], fitted_symbols);
        }
        const column solution = factors.solve(projections);
        const double energy = correlation(received, received, fitted_symbols).real();
        const double unexplained = energy - projections.dot(solution).real();
        estimate.noise[rx] = std::max(unexplained, least_noise * energy) / (fitted_symbols - terms);
        for (int tx = 0; tx < d_n_tx; ++tx) {
            estimate.links.gains[rx][tx] = gr_complex(solution(tx));
            for (int order = 0; order < pulse_derivatives::orders; ++order) {
                estimate.links.leaks[order][rx][tx] =
                    gr_complex(solution((1 + order) * d_n_tx + tx));
            }
        }
        const double first_phase = d_sync.phase + d_sync.frequency * d_sync.start[rx];
        estimate.sync.dc[rx] += gr_complex(solution(terms - 1) * std::polar(1.0, first_phase));
    }
}

} // namespace gr::spacetime::single_carrier
