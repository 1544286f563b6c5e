#include "waveforms/ofdm/channel_smoother.h"

#include "waveforms/ofdm/statistics.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

namespace gr::spacetime::ofdm
{
namespace
{

//! The basis is the best one for power that falls by e every so many 64ths of a symbol.
constexpr double basis_decay = 2.5;
//! So many last vectors, at delays of 0.43 symbols and more from the mean, hold noise alone.
constexpr int noise_vectors = 8;
constexpr int guard_vectors = 8;
constexpr double least_noise_share = 1e-6;
//! A look with so many times the usual noise was hit by something.
constexpr double disturbed_ratio = 2.5;
//! Looks that one estimate rests on when the channel moves.
constexpr int window = 10;
//! Doppler shifts that are tried, in cycles from look to look. At a half the looks alias.
constexpr double trial_dopplers[] = {0.004, 0.008, 0.016, 0.03, 0.055, 0.09,
                                     0.13,  0.18,  0.23,  0.29, 0.36,  0.44};
//! In nats. A moving channel must be this much likelier than a still one.
constexpr double motion_penalty = 4;
//! The part of the channel's power that no smooth model is trusted to explain.
constexpr double model_error = 2e-5;

using window_matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, window, window>;
using window_vector = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, window, 1>;

// Symbol 0 takes a group's columns to coefficients, and symbol 1 takes them back.
grid make_basis(const tone_plan& plan)
{
    Eigen::MatrixXd correlation(group_tones, group_tones);
    for (int i = 0; i < correlation.size(); ++i) {
        const int apart = plan.tones[i / group_tones].number - plan.tones[i % group_tones].number;
        correlation(i) = 1 / (1 + std::pow(2 * M_PI * apart * basis_decay / group_columns, 2));
    }
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(correlation);
    grid basis;
    basis.reset(2, group_columns / 2, group_columns);
    for (int vector = 0; vector < group_tones; ++vector) {
        for (int index = 0; index < group_tones; ++index) {
            const float value = solver.eigenvectors()(index, group_tones - 1 - vector);
            basis.row(0)[plan.tones[index].column * group_columns + vector] = value;
            basis.row(1)[vector * group_columns + plan.tones[index].column] = value;
        }
    }
    return basis;
}

// A lone group has the carrier's gap in its middle; all other groups are alike.
const grid& basis_for(const tone_plan& plan)
{
    if (plan.groups() == 1) {
        static const grid with_gap = make_basis(plan);
        return with_gap;
    }
    static const grid without_gap = make_basis(plan);
    return without_gap;
}

double clarke(double doppler, double apart) { return ::j0(2 * M_PI * doppler * apart); }

window_matrix look_covariance(const channel_looks& looks, const std::vector<double>& weights,
                              int first, int count, double signal, double doppler)
{
    window_matrix covariance(count, count);
    for (int i = 0; i < count; ++i) {
        for (int j = 0; j < i; ++j) {
            covariance(i, j) = covariance(j, i) =
                signal * clarke(doppler, looks.times[first + i] - looks.times[first + j]);
        }
        covariance(i, i) = signal * (1 + model_error) + 1 / weights[first + i];
    }
    return covariance;
}

//! Calls visit(rx, row) for each group's real parts, whose imaginary parts are a width further.
template <typename Visit>
void each_group(const grid& values, int symbol, int n_rx, Visit visit)
{
    for (int link = 0; link < values.streams(); ++link) {
        for (int column = 0; column < values.width(); column += group_columns) {
            visit(link % n_rx, values.row(symbol, link) + column);
        }
    }
}

} // namespace

channel_smoother::channel_smoother(const tone_plan& plan, int n_rx)
    : d_plan(plan), d_n_rx(n_rx), d_links(plan.n_tx() * n_rx), d_basis(basis_for(plan))
{
}

channel_fit channel_smoother::smooth(const channel_looks& looks, int symbols, channel_grid& channel)
{
    const int count = looks.rows.symbols();
    const int size = looks.rows.symbol_size();
    d_coefficients.resize(count, d_links, d_plan.fft_size);
    d_kernels.transform(d_basis.row(0), group_tones, looks.rows.row(0), d_coefficients.row(0),
                        count * size);
    channel_fit fit;
    measure_noise(looks, fit);
    fit.doppler = count > 1 ? choose_doppler(looks, fit) : 0;

    const double energy = std::accumulate(d_weights.begin(), d_weights.end(), 0.0);
    if (fit.doppler == 0) {
        std::vector<float> shares(count);
        std::vector<const float*> rows(count);
        for (int look = 0; look < count; ++look) {
            shares[look] = static_cast<float>(d_weights[look] / energy);
            rows[look] = d_coefficients.row(look);
        }
        d_work.resize(1, d_links, d_plan.fft_size);
        d_kernels.combine(shares.data(), rows.data(), count, d_work.row(0), size);
        const double noise = 1 / energy;
        fit.error = noise * shrink(profile_of(d_work, fit), noise, noise, d_work, channel);
    } else {
        // The filter along time passes about the Doppler's share of the looks' bandwidth.
        const double passed = 2.5 * fit.doppler * (looks.times.back() - looks.times[0]) + 1;
        const double noise_left = std::clamp<double>(passed, 1.0 * count / window, count) / energy;
        fit.error = noise_left * shrink(profile_of(d_coefficients, fit), count / energy, noise_left,
                                        d_coefficients, d_work);
        interpolate(looks, fit.doppler, symbols, channel);
    }
    fit.error /= group_tones;
    return fit;
}

void channel_smoother::measure_noise(const channel_looks& looks, channel_fit& fit)
{
    const int count = looks.rows.symbols();
    const int width = d_plan.fft_size;
    const int per_vector = d_plan.n_tx() * d_plan.groups();
    d_powers.assign(count * d_n_rx * group_columns, 0);
    const auto powers = [&](int look, int rx) {
        return &d_powers[(look * d_n_rx + rx) * group_columns];
    };
    for (int look = 0; look < count; ++look) {
        each_group(d_coefficients, look, d_n_rx, [&](int rx, const float* real) {
            float* const sums = powers(look, rx);
            for (int i = 0; i < group_tones; ++i) {
                sums[i] += real[i] * real[i] + real[width + i] * real[width + i];
            }
        });
    }
    std::vector<double> seen(count);
    std::vector<double> excess(count);
    const auto measure_from = [&](int first) {
        const int samples = per_vector * (group_tones - first);
        std::fill(excess.begin(), excess.end(), 1.0);
        for (int rx = 0; rx < d_n_rx; ++rx) {
            for (int look = 0; look < count; ++look) {
                const float* const own = powers(look, rx);
                const double noise =
                    std::accumulate(own + first, own + group_tones, 0.0F) / samples;
                seen[look] = looks.energies[look] * (noise + least_noise_share * own[0]) + 1e-9;
            }
            const double limit = (disturbed_ratio + 4.0 / samples) * median(seen);
            double sum = 0;
            int quiet = 0;
            for (int look = 0; look < count; ++look) {
                sum += seen[look] < limit ? seen[look] : 0;
                quiet += seen[look] < limit ? 1 : 0;
            }
            fit.noise[rx] = sum / std::max(quiet, 1);
            for (int look = 0; look < count; ++look) {
                excess[look] =
                    std::max(excess[look], seen[look] < limit ? 1 : seen[look] / fit.noise[rx]);
            }
        }
        fit.noise = pooled_if_alike(fit.noise, d_n_rx, samples * count);
        d_weights.resize(count);
        std::transform(looks.energies.begin(), looks.energies.end(), excess.begin(),
                       d_weights.begin(), std::divides());
    };
    const auto find_significant = [&] {
        const spectrum profile = profile_of(d_coefficients, fit);
        d_significant = 2;
        for (int i = 2; i < group_tones - noise_vectors; ++i) {
            d_significant = profile[i] > 2.5 * mean_noise() ? i + 1 : d_significant;
        }
        d_signal = std::accumulate(&profile[0], &profile[d_significant], 0.0) / d_significant;
        d_signal = std::max(d_signal - mean_noise(), 0.1 * mean_noise());
    };
    measure_from(group_tones - noise_vectors);
    find_significant();
    if (const int first = d_significant + 2 * guard_vectors; first < group_tones - noise_vectors) {
        measure_from(first);
    }
}

//! Of a look, over a cell's.
double channel_smoother::mean_noise() const
{
    return d_weights.size() / std::accumulate(d_weights.begin(), d_weights.end(), 0.0);
}

// Each basis vector's power over a cell's noise. Neighbours are averaged in, as links are few.
channel_smoother::spectrum channel_smoother::profile_of(const grid& coefficients,
                                                        const channel_fit& fit) const
{
    const int width = coefficients.width();
    const int count = coefficients.symbols();
    std::array<float, group_tones> sums{};
    for (int look = 0; look < count; ++look) {
        const double share = count == 1 ? 1 : d_weights[look] * mean_noise() / count;
        each_group(coefficients, look, d_n_rx, [&](int rx, const float* real) {
            const auto weight =
                static_cast<float>(share / (fit.noise[rx] * d_links * d_plan.groups()));
            for (int i = 0; i < group_tones; ++i) {
                sums[i] += weight * (real[i] * real[i] + real[width + i] * real[width + i]);
            }
        });
    }
    spectrum profile;
    for (int i = 0; i < group_tones; ++i) {
        profile[i] =
            (sums[std::max(i - 1, 0)] + sums[i] + sums[std::min(i + 1, group_tones - 1)]) / 3;
    }
    return profile;
}

// The likeliest of Clarke's spectra, given how the looks correlate.
double channel_smoother::choose_doppler(const channel_looks& looks, const channel_fit& fit)
{
    const int count = looks.rows.symbols();
    const int size = looks.rows.symbol_size();
    const double dimensions = d_significant * d_links * d_plan.groups();
    d_work.reset(count, d_links, d_plan.fft_size);
    for (int look = 0; look < count; ++look) {
        for (int at = 0; at < size; at += group_columns) {
            const int rx = at / (2 * d_plan.fft_size) % d_n_rx;
            const auto scale = static_cast<float>(1 / std::sqrt(fit.noise[rx] * dimensions));
            const float* const from = d_coefficients.row(look) + at;
            std::transform(from, from + d_significant, d_work.row(look) + at,
                           [scale](float value) { return scale * value; });
        }
    }
    const int length = std::min(count, window);
    std::vector<std::pair<int, window_matrix>> windows;
    for (int next = 0; next < count; next += length) {
        const int first = std::min(next, count - length);
        window_matrix products(length, length);
        for (int i = 0; i < length; ++i) {
            for (int j = 0; j <= i; ++j) {
                products(i, j) = products(j, i) =
                    d_kernels.correlate(d_work.row(first + i), d_work.row(first + j), size / 2)
                        .real();
            }
        }
        windows.emplace_back(first, products);
    }
    const auto cost = [&](double doppler) {
        double sum = 0;
        for (const auto& [first, products] : windows) {
            const Eigen::LLT<window_matrix> factors(
                look_covariance(looks, d_weights, first, length, d_signal, doppler));
            sum += 2 * factors.matrixLLT().diagonal().array().log().sum() +
                   factors.solve(products).trace();
        }
        return sum * dimensions;
    };
    const double spacing = (looks.times.back() - looks.times[0]) / (count - 1);
    const double still_cost = cost(0);
    double best_cost = still_cost - motion_penalty;
    double best = 0;
    for (const double trial : trial_dopplers) {
        const double trial_cost = cost(trial / spacing);
        if (trial_cost < best_cost) {
            best_cost = trial_cost;
            best = trial / spacing;
        } else if (trial_cost > best_cost + 5 * motion_penalty) {
            break;
        }
    }
    return best;
}

double channel_smoother::shrink(const spectrum& profile, double noise, double noise_left,
                                grid& coefficients, grid& tones)
{
    // Noise alone passes the profile by one standard deviation now and then.
    const double samples = 3.0 * d_links * d_plan.groups() * coefficients.symbols();
    std::array<float, group_tones> gains{};
    int kept = 0;
    for (int i = 0; i < group_tones; ++i) {
        const double doubt = i < d_significant ? 0 : 1.5 / std::sqrt(samples);
        const double signal = std::max(profile[i] - noise * (1 + doubt), 0.0);
        gains[i] = static_cast<float>(signal / (signal + noise_left));
        kept = signal > 0 ? i + 1 : kept;
    }
    const int size = coefficients.symbols() * coefficients.symbol_size();
    for (float* group = coefficients.row(0); group < coefficients.row(0) + size;
         group += group_columns) {
        std::transform(gains.begin(), gains.end(), group, group, std::multiplies());
    }
    tones.resize(coefficients.symbols(), d_links, d_plan.fft_size);
    d_kernels.transform(d_basis.row(1), kept, coefficients.row(0), tones.row(0), size);
    return std::accumulate(gains.begin(), gains.end(), 0.0);
}

void channel_smoother::interpolate(const channel_looks& looks, double doppler, int symbols,
                                   channel_grid& channel) const
{
    const int count = looks.rows.symbols();
    const int length = std::min(count, window);
    channel.resize(symbols, d_links, d_plan.fft_size);
    window_matrix inverse;
    window_vector towards(length);
    std::array<const float*, window> rows{};
    for (int symbol = 0, first = -1; symbol < symbols; ++symbol) {
        int nearest = std::max(first, 0);
        while (nearest + length < count &&
               looks.times[nearest + length] - symbol < symbol - looks.times[nearest]) {
            ++nearest;
        }
        if (nearest != first) {
            first = nearest;
            inverse = look_covariance(looks, d_weights, first, length, d_signal, doppler)
                          .llt()
                          .solve(window_matrix::Identity(length, length));
        }
        for (int i = 0; i < length; ++i) {
            towards[i] = d_signal * clarke(doppler, looks.times[first + i] - symbol);
            rows[i] = d_work.row(first + i);
        }
        const Eigen::Matrix<float, Eigen::Dynamic, 1, 0, window, 1> weights =
            inverse.lazyProduct(towards).cast<float>();
        d_kernels.combine(weights.data(), rows.data(), length, channel.row(symbol),
                          channel.symbol_size());
    }
}

} // namespace gr::spacetime::ofdm
