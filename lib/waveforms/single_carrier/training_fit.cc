#include "waveforms/single_carrier/training_fit.h"

#include "samples/vector_sums.h"
#include "simd/dispatch.h"

#include <Eigen/Cholesky>

#include <numeric>

namespace gr::spacetime::single_carrier
{
namespace
{

// No antenna is believed to be cleaner than this, which single precision could not show.
constexpr double least_noise = 1e-5;
// Shares of the signal's power. What the model leaves out, such as phase noise, stays under them.
constexpr double least_motion = 5e-3;
constexpr double least_interferer = 3e-3;
constexpr double least_pulse = 0.02;

// Cosines over more than the training, so that gains may slope at its ends. They reach an fD Ts of
// 0.025.
constexpr int most_modes = 17;
constexpr double mode_span = 1.3;

} // namespace

link_gains whitened(const link_gains& gains, const spatial_whitener& whitener)
{
    link_gains result;
    for (int tx = 0; tx < most_tx; ++tx) {
        per_rx<gr_complex> column;
        for (int rx = 0; rx < most_rx; ++rx) {
            column[rx] = gains[rx][tx];
        }
        whitener.apply(column.data());
        for (int rx = 0; rx < most_rx; ++rx) {
            result[rx][tx] = column[rx];
        }
    }
    return result;
}

//! The leading terms of a model are a model too, and share its factors.
struct training_fit::normal_equations {
    Eigen::MatrixXcd gram;
    Eigen::LLT<Eigen::MatrixXcd> factors;

    void fill(const symbol_streams& terms, int size, int count)
    {
        gram.resize(size, size);
        for (int row = 0; row < size; ++row) {
            for (int i = 0; i <= row; ++i) {
                gram(row, i) = correlation(terms[i].data(), terms[row].data(), count);
            }
            gram(row, row) += 1e-6 * count; // modes are nearly dependent, and the sums are floats
        }
    }

    //! Each entry's power is the energy that its term explains after those before it.
    Eigen::VectorXcd explain(const symbol_streams& terms, const gr_complex* values, int count) const
    {
        Eigen::VectorXcd parts(gram.rows());
        for (int i = 0; i < parts.size(); ++i) {
            parts(i) = correlation(values, terms[i].data(), count);
        }
        return factors.matrixL().solve(parts);
    }

    std::vector<gr_complex> subtract(const symbol_streams& terms, Eigen::VectorXcd parts, int used,
                                     gr_complex* values, int count) const
    {
        parts.tail(parts.size() - used).setZero();
        const Eigen::VectorXcd solution = factors.matrixU().solve(parts);
        std::vector<gr_complex> weights(used);
        for (int i = 0; i < used; ++i) {
            weights[i] = gr_complex(solution(i));
            add_scaled(-weights[i], terms[i].data(), count, values);
        }
        return weights;
    }
};

training_fit::training_fit(const burst_format& format, int n_rx)
    : d_kernels(sample_kernels_for(selected_kernel())), d_n_tx(format.n_tx()), d_n_rx(n_rx),
      d_derivatives(format.rolloff()), d_equations(std::make_unique<normal_equations>()),
      d_terms(steady_terms() + most_modes * d_n_tx), d_modes(most_modes), d_residuals(n_rx),
      d_slopes(n_rx), d_lateness(n_rx)
{
}

training_fit::~training_fit() = default;

const fitted_training& training_fit::run(const symbol_streams& received, const symbol_streams& sent,
                                         int count, const burst_sync& sync)
{
    d_count = count;
    d_result = fitted_training();
    d_left_out.clear();
    // A strong pulse spoils the fit, and so hides weaker ones until it has been left out.
    for (int round = 0; round == 0 || (round < 3 && leave_out_pulses()); ++round) {
        write_terms(sent, 0);
        solve(received, sync, 0);
    }
    if (gains_move()) {
        d_result.fading = motion::slow;
        const int kept = count - static_cast<int>(d_left_out.size());
        const int modes = std::min(most_modes * count / training_symbols + 1, kept / (3 * d_n_tx));
        write_terms(sent, modes);
        solve(received, sync, modes);
    }
    for (int rx = 0; rx < d_n_rx; ++rx) {
        const antenna_sync& own = sync.antennas[rx];
        d_result.dc[rx] = d_solutions[rx][steady_terms() - 1] *
                          gr_complex(std::polar(1.0, own.phase + own.frequency * own.start));
    }
    read_gains();
    measure_noise();
    measure_delays();
    return d_result;
}

void training_fit::mask(gr_complex* values) const
{
    for (const int symbol : d_left_out) {
        values[symbol] = 0;
    }
}

void training_fit::write_terms(const symbol_streams& sent, int modes)
{
    for (int tx = 0; tx < d_n_tx; ++tx) {
        d_terms[tx] = sent[tx];
        mask(d_terms[tx].data());
        for (int order = 0; order < pulse_derivatives::orders; ++order) {
            auto& leak = d_terms[(1 + order) * d_n_tx + tx];
            d_derivatives.apply(order, sent[tx], leak);
            mask(leak.data());
        }
    }
    for (int mode = 0; mode < modes; ++mode) {
        auto& shape = d_modes[mode];
        if (static_cast<int>(shape.size()) != d_count) {
            shape.resize(d_count);
            for (int i = 0; i < d_count; ++i) {
                const double place = 0.5 + (i - d_count / 2.0) / (mode_span * d_count);
                shape[i] = static_cast<float>(std::cos(M_PI * (mode + 1) * place));
            }
        }
        for (int tx = 0; tx < d_n_tx; ++tx) {
            auto& term = d_terms[steady_terms() + mode * d_n_tx + tx];
            term.resize(d_count);
            std::transform(shape.begin(), shape.end(), d_terms[tx].begin(), term.begin(),
                           std::multiplies<>());
        }
    }
}

void training_fit::write_tone(const antenna_sync& sync)
{
    auto& tone = d_terms[steady_terms() - 1];
    tone.assign(d_count, 1);
    d_kernels.mix(tone.data(), d_count, 0, 1, std::polar(1.0, -sync.frequency * sync.period),
                  tone.data());
    mask(tone.data());
}

// Uses as many of the modes as pay for themselves, by Akaike's criterion with a margin.
void training_fit::solve(const symbol_streams& received, const burst_sync& sync, int modes)
{
    constexpr double cost_of_a_term = 2.5;
    const int kept = d_count - static_cast<int>(d_left_out.size());
    d_terms_used = steady_terms();
    for (int rx = 0; rx < d_n_rx; ++rx) {
        if (rx == 0 || sync.antennas[rx].frequency != sync.antennas[rx - 1].frequency) {
            write_tone(sync.antennas[rx]);
            d_equations->fill(d_terms, steady_terms() + modes * d_n_tx, d_count);
            d_equations->factors.compute(d_equations->gram);
        }
        gr_complex* const residual = (d_residuals[rx] = received[rx]).data();
        mask(residual);
        const Eigen::VectorXcd parts = d_equations->explain(d_terms, residual, d_count);
        const double total = energy(residual, d_count) * (1 + 1e-4) + 1e-300;
        int used = steady_terms();
        double least_cost = HUGE_VAL;
        for (int terms = used; modes > 0 && terms <= parts.size(); terms += d_n_tx) {
            const double left = std::max(total - parts.head(terms).squaredNorm(), 1e-4 * total);
            const double cost = kept * std::log(left) + cost_of_a_term * terms;
            used = cost < least_cost ? terms : used;
            least_cost = std::min(least_cost, cost);
        }
        d_solutions[rx] = d_equations->subtract(d_terms, parts, used, residual, d_count);
        d_terms_used = std::max(d_terms_used, used);
    }
}

void training_fit::remove_fit(std::vector<gr_complex>& values) const
{
    mask(values.data());
    d_equations->subtract(d_terms, d_equations->explain(d_terms, values.data(), d_count),
                          d_terms_used, values.data(), d_count);
}

bool training_fit::leave_out_pulses()
{
    per_rx<double> floors{};
    bool is_suspect = false;
    for (int rx = 0; rx < d_n_rx; ++rx) {
        floors[rx] = least_pulse * energy(d_solutions[rx].data(), d_n_tx) / d_n_tx;
        if (!d_left_out.empty()) {
            // Zeros would pass for the background.
            const auto kept = static_cast<float>(d_count - d_left_out.size());
            floors[rx] =
                std::max<double>(floors[rx], 0.5 * energy(d_residuals[rx].data(), d_count) / kept);
        }
        is_suspect = is_suspect || may_be_hit(d_residuals[rx].data(), d_count, floors[rx]);
    }
    if (!is_suspect) {
        return false;
    }
    d_profile.measure(pointers_to(d_residuals).data(), d_n_rx, d_count, floors);
    if (d_profile.is_steady()) {
        return false;
    }
    std::vector<int> more = d_left_out;
    for (const noise_profile::stretch& stretch : d_profile.stretches()) {
        for (int i = 0; stretch.level == noise_profile::hit && i < stretch.count; ++i) {
            more.push_back(stretch.first + i);
        }
    }
    std::sort(more.begin(), more.end());
    more.erase(std::unique(more.begin(), more.end()), more.end());
    if (more.size() == d_left_out.size() || static_cast<int>(more.size()) > 2 * d_count / 3) {
        return false;
    }
    d_left_out = more;
    return true;
}

// Then the residual still resembles the symbols, piece by piece.
bool training_fit::gains_move() const
{
    constexpr int piece = 2 * marker_symbols - 4;
    const int pieces = d_count / piece;
    const int terms = pieces * d_n_tx;
    const auto kept = static_cast<double>(d_count - d_left_out.size());
    for (int rx = 0; rx < d_n_rx; ++rx) {
        double explained = 0;
        for (int i = 0; i < terms; ++i) {
            const int first = (i / d_n_tx) * (d_count - piece) / (pieces - 1);
            explained += std::norm(std::complex<double>(
                correlation(&d_residuals[rx][first], &d_terms[i % d_n_tx][first], piece)));
        }
        explained *= static_cast<double>(d_n_tx) / piece;
        const double noise = energy(d_residuals[rx].data(), d_count) / kept;
        const double signal = energy(d_solutions[rx].data(), d_n_tx) / d_n_tx;
        if (explained > (terms + 5 * std::sqrt(terms)) * noise + least_motion * signal * kept) {
            return true;
        }
    }
    return false;
}

// Adds the link's share to its antenna's signal, rotation and slopes, and returns its mean gain.
gr_complex training_fit::read_link(int rx, int tx)
{
    constexpr int lag = fitted_training::rotation_lag;
    const std::vector<gr_complex>& solution = d_solutions[rx];
    const int terms = static_cast<int>(solution.size());
    const gr_complex* const slope = d_terms[d_n_tx + tx].data();
    if (terms == steady_terms()) {
        d_result.signal[rx] += std::norm(solution[tx]) / d_n_tx;
        d_result.rotation[rx] += std::norm(solution[tx]) * (d_count - lag);
        add_scaled(solution[tx], slope, d_count, d_slopes[rx].data());
        return solution[tx];
    }
    std::vector<gr_complex> track(d_count, solution[tx]);
    for (int term = steady_terms() + tx, mode = 0; term < terms; term += d_n_tx, ++mode) {
        for (int i = 0; i < d_count; ++i) {
            track[i] += solution[term] * d_modes[mode][i];
        }
    }
    d_result.signal[rx] += energy(track.data(), d_count) / (d_count * d_n_tx);
    d_result.rotation[rx] += correlation(&track[lag], track.data(), d_count - lag);
    for (int i = 0; i < d_count; ++i) {
        d_slopes[rx][i] += track[i] * slope[i];
    }
    return std::accumulate(track.begin(), track.end(), gr_complex()) / static_cast<float>(d_count);
}

void training_fit::read_gains()
{
    double steady_share = 0;
    for (int rx = 0; rx < d_n_rx; ++rx) {
        const std::vector<gr_complex>& solution = d_solutions[rx];
        d_slopes[rx].assign(d_count, 0);
        d_lateness[rx] = d_residuals[rx];
        for (int tx = 0; tx < d_n_tx; ++tx) {
            d_result.links.gains[rx][tx] = read_link(rx, tx);
            for (int order = 0; order < pulse_derivatives::orders; ++order) {
                d_result.links.leaks[order][rx][tx] = solution[(1 + order) * d_n_tx + tx];
            }
            add_scaled(solution[d_n_tx + tx], d_terms[d_n_tx + tx].data(), d_count,
                       d_lateness[rx].data());
        }
        const double steady = energy(d_result.links.gains[rx].data(), d_n_tx) / d_n_tx;
        steady_share += (steady + 1e-300) / (d_result.signal[rx] + 1e-300) / d_n_rx;
    }
    if (steady_share < 0.6) {
        d_result.fading = motion::fast;
    }
}

void training_fit::measure_noise()
{
    const auto kept = static_cast<double>(d_count - d_left_out.size());
    antenna_covariance noise(pointers_to(d_residuals).data(), d_n_rx, 0, d_count);
    noise.scale(d_count / (kept - d_terms_used));
    antenna_covariance tested = noise;
    for (int rx = 0; rx < d_n_rx; ++rx) {
        tested.entries[rx][rx] += least_interferer * d_result.signal[rx];
        noise.entries[rx][rx] = std::max(noise.power(rx), least_noise * d_result.signal[rx]);
        d_result.rotation[rx] /= noise.power(rx) + 1e-300;
    }
    if (tested.coherence() < std::max(least_useful_coherence, 14 / kept)) {
        noise.drop_correlation();
    }
    d_result.noise = noise;
    d_result.whitener = spatial_whitener(noise);
}

// A link that is late by d leaks its slope by -d times its gain.
void training_fit::measure_delays()
{
    constexpr double coarse_variance = 0.1 * 0.1;
    const bool together = d_result.nulls_deeply();
    if (together) {
        d_result.whitener.apply(pointers_to(d_slopes).data(), 0, d_count);
        d_result.whitener.apply(pointers_to(d_lateness).data(), 0, d_count);
    }
    for (int rx = 0; rx < d_n_rx; ++rx) {
        double lateness = 0;
        double weight = (together ? 1 : d_result.noise.power(rx)) / (2 * coarse_variance) + 1e-300;
        for (int i = together ? 0 : rx; i < (together ? d_n_rx : rx + 1); ++i) {
            lateness -= correlation(d_lateness[i].data(), d_slopes[i].data(), d_count).real();
            weight += energy(d_slopes[i].data(), d_count);
        }
        d_result.delay[rx] = std::clamp(lateness / weight, -0.5, 0.5);
    }
}

} // namespace gr::spacetime::single_carrier
