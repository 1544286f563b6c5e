#include "waveforms/ofdm/interference_filter.h"

#include "samples/vector_sums.h"
#include "waveforms/ofdm/statistics.h"

#include <Eigen/Cholesky>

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
                                    ? precise(correlation(a, b, terms))
                                    : sums(row - n_rx, column - n_rx) +
                                          precise(a[terms - 1] * std::conj(b[terms - 1])) -
                                          precise(a[-1] * std::conj(b[-1]));
        }
    }
    sums.triangularView<Eigen::Lower>() /= terms;
    return sums;
}

using factors = Eigen::LLT<Eigen::MatrixXcd>;

//! The log-determinant of what prediction leaves of the newest samples.
double log_volume(const factors& covariance, int n_rx)
{
    return covariance.info() == Eigen::Success
               ? 2 * covariance.matrixLLT().diagonal().tail(n_rx).real().array().log().sum()
               : HUGE_VAL;
}

} // namespace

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
    const factors across(covariance.bottomRightCorner(n_rx, n_rx));
    const factors along(covariance);
    const double across_cost = log_volume(across, n_rx) + n_rx * (least_gain + 1.0 * n_rx / count);
    const double along_cost = log_volume(along, n_rx) + n_rx * least_gain_along_time +
                              2.0 * n_rx * n_rx * (order + 1) / count;
    d_mixes = std::min(across_cost, along_cost) < unmixed;
    if (!d_mixes) {
        return;
    }
    const factors& chosen = along_cost < across_cost ? along : across;
    const int size = static_cast<int>(chosen.rows());
    d_order = size / n_rx - 1;
    const Eigen::MatrixXcd columns =
        chosen.matrixU().solve(Eigen::MatrixXcd::Identity(size, size).rightCols(n_rx));
    for (int out = 0; out < n_rx; ++out) {
        for (int i = 0; i < size; ++i) {
            tap(out, d_order - i / n_rx, i % n_rx) = gr_complex(std::conj(columns(i, out)));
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

void interference_filter::apply(sample_streams& streams, sample_streams& scratch) const
{
    const int n_rx = static_cast<int>(streams.size());
    const int count = static_cast<int>(streams[0].size());
    if (!d_mixes) {
        for (int rx = 0; rx < n_rx; ++rx) {
            auto* const parts = reinterpret_cast<float*>(streams[rx].data());
            volk_32f_s32f_multiply_32f(parts, parts, gain(rx), 2 * count);
        }
        return;
    }
    scratch.resize(n_rx);
    for (int out = 0; out < n_rx; ++out) {
        scratch[out].assign(count, 0);
        for (int lag = 0; lag <= d_order; ++lag) {
            for (int in = 0; in < n_rx; ++in) {
                add_scaled(tap(out, lag, in), streams[in].data(), count - d_order,
                           &scratch[out][lag]);
            }
        }
        std::fill_n(scratch[out].begin(), d_order, 0);
        std::fill_n(scratch[out].rbegin(), d_order, 0);
    }
    streams.swap(scratch);
}

} // namespace gr::spacetime::ofdm
