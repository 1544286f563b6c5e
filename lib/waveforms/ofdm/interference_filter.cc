#include "waveforms/ofdm/interference_filter.h"

#include "waveforms/ofdm/statistics.h"
#include "waveforms/ofdm/stream_kernels.h"

#include <Eigen/Core>

namespace gr::spacetime::ofdm
{
namespace
{

using precise = std::complex<double>;
// Sums in single precision cannot show a deeper null.
constexpr double deepest_null = 1e-6;
constexpr double dead_power = 1e-36;
//! In nats per antenna. A smaller gain is not worth the time, nor the longer channel.
constexpr double least_gain = 0.03;
constexpr double least_gain_along_time = 0.1;

//! Of the vector of every antenna's last order + 1 samples, the oldest first.
Eigen::MatrixXcd stacked_covariance(const sample_streams& noise, int count, int order)
{
    const int n_rx = static_cast<int>(noise.size());
    const int terms = count - order;
    Eigen::MatrixXcd sums((order + 1) * n_rx, (order + 1) * n_rx);
    for (int row = 0; row < sums.rows(); ++row) {
        for (int column = 0; column <= row; ++column) {
            const gr_complex* const a = &noise[row % n_rx][row / n_rx];
            const gr_complex* const b = &noise[column % n_rx][column / n_rx];
            sums(row, column) = column < n_rx
                                    ? precise(streamwise().correlate(a, b, terms))
                                    : sums(row - n_rx, column - n_rx) +
                                          precise(a[terms - 1] * std::conj(b[terms - 1])) -
                                          precise(a[-1] * std::conj(b[-1]));
        }
    }
    sums.triangularView<Eigen::Lower>() /= terms;
    return sums;
}

/*!
 * Makes the lower triangle Cholesky's factor, and returns the log-determinant of what prediction
 * leaves of the newest samples. Eigen's LLT spends longer on a norm that is not needed here.
 */
double factorise(Eigen::MatrixXcd& covariance, int n_rx)
{
    const Eigen::Index size = covariance.rows();
    double log_volume = 0;
    for (Eigen::Index column = 0; column < size; ++column) {
        for (Eigen::Index done = 0; done < column; ++done) {
            const precise factor = std::conj(covariance(column, done));
            for (Eigen::Index row = column; row < size; ++row) {
                covariance(row, column) -= factor * covariance(row, done);
            }
        }
        const double power = covariance(column, column).real();
        if (!(power > 0)) {
            return HUGE_VAL;
        }
        covariance.col(column).tail(size - column) *= 1 / std::sqrt(power);
        log_volume += column < size - n_rx ? 0 : std::log(power);
    }
    return log_volume;
}

} // namespace

interference_filter::interference_filter()
{
    for (int rx = 0; rx < most_rx; ++rx) {
        tap(rx, 0, rx) = 1;
    }
}

void interference_filter::fit(const sample_streams& noise, int count, int order,
                              const each_rx<double>& least_power)
{
    const int n_rx = static_cast<int>(noise.size());
    Eigen::MatrixXcd covariance = stacked_covariance(noise, count, std::max(order, 0));
    each_rx<double> powers{};
    for (int i = 0; i < covariance.rows(); ++i) {
        powers[i % n_rx] =
            covariance(i, i).real() * (1 + deepest_null) + least_power[i % n_rx] + dead_power;
        covariance(i, i) = powers[i % n_rx];
    }
    only_scale(powers, n_rx, count);
    if (order < 0) {
        return;
    }
    double unmixed = 0;
    for (int rx = 0; rx < n_rx; ++rx) {
        unmixed += std::log(powers[rx]);
    }
    // Each coefficient gains 1 / count by chance.
    Eigen::MatrixXcd across = covariance.bottomRightCorner(n_rx, n_rx);
    const double across_cost = factorise(across, n_rx) + n_rx * (least_gain + 1.0 * n_rx / count);
    const double along_cost = factorise(covariance, n_rx) + n_rx * least_gain_along_time +
                              2.0 * n_rx * n_rx * (order + 1) / count;
    d_mixes = std::min(across_cost, along_cost) < unmixed;
    if (!d_mixes) {
        return;
    }
    const Eigen::MatrixXcd& chosen = along_cost < across_cost ? covariance : across;
    const int size = static_cast<int>(chosen.rows());
    d_order = size / n_rx - 1;
    d_least_innovation = chosen.diagonal().tail(n_rx).cwiseAbs2().minCoeff();
    // The filter is the last rows of the factor's inverse, found by substitution.
    Eigen::VectorXcd row(size);
    for (int out = 0; out < n_rx; ++out) {
        for (int i = size - 1; i >= 0; --i) {
            precise sum = i == size - n_rx + out ? 1 : 0;
            for (int later = i + 1; later < size; ++later) {
                sum -= row[later] * chosen(later, i);
            }
            row[i] = sum / chosen(i, i).real();
            tap(out, d_order - i / n_rx, i % n_rx) = gr_complex(row[i]);
        }
    }
}

// Antennas whose noise is alike to within the measurement's error get one gain.
void interference_filter::only_scale(const each_rx<double>& powers, int n_rx, int count)
{
    d_mixes = false;
    d_order = 0;
    const each_rx<double> pooled = pooled_if_alike(powers, n_rx, count);
    for (int rx = 0; rx < n_rx; ++rx) {
        tap(rx, 0, rx) = static_cast<float>(1 / std::sqrt(pooled[rx]));
    }
}

void interference_filter::amplify(int out, float gain)
{
    std::for_each_n(&tap(out, 0, 0), (most_order + 1) * most_rx,
                    [gain](gr_complex& each) { each *= gain; });
}

void interference_filter::apply(sample_streams& streams, sample_streams& scratch) const
{
    const int n_rx = static_cast<int>(streams.size());
    const int count = static_cast<int>(streams[0].size());
    if (!d_mixes) {
        for (int rx = 0; rx < n_rx; ++rx) {
            streamwise().condition(streams[rx].data(), count, 0, 0, gain(rx), streams[rx].data());
        }
        return;
    }
    scratch.resize(n_rx);
    for (int out = 0; out < n_rx; ++out) {
        scratch[out].assign(count, 0);
        for (int lag = 0; lag <= d_order; ++lag) {
            for (int in = 0; in < n_rx; ++in) {
                streamwise().add_scaled(tap(out, lag, in), streams[in].data(), count - d_order,
                                        &scratch[out][lag]);
            }
        }
        std::fill_n(scratch[out].begin(), d_order, 0);
        std::fill_n(scratch[out].rbegin(), d_order, 0);
    }
    streams.swap(scratch);
}

} // namespace gr::spacetime::ofdm
