#include "waveforms/front_end/spatial_whitener.h"

#include "samples/vector_sums.h"

#include <Eigen/Cholesky>

namespace gr::spacetime
{
namespace
{

constexpr double dead_power = 1e-36;
// Sums in single precision cannot show a deeper null.
constexpr double deepest_null = 2e-6;

} // namespace

antenna_covariance::antenna_covariance(const gr_complex* const* streams, int n_streams, int first,
                                       int count)
    : antennas(n_streams)
{
    for (int row = 0; row < antennas; ++row) {
        for (int i = 0; i <= row; ++i) {
            entries[row][i] = correlation(streams[row] + first, streams[i] + first, count);
            entries[row][i] /= count;
            entries[i][row] = std::conj(entries[row][i]);
        }
    }
}

void antenna_covariance::add(const antenna_covariance& other, double weight)
{
    for (int row = 0; row < antennas; ++row) {
        for (int i = 0; i < antennas; ++i) {
            entries[row][i] += weight * other.entries[row][i];
        }
    }
}

void antenna_covariance::scale(double factor)
{
    for (auto& row : entries) {
        for (auto& entry : row) {
            entry *= factor;
        }
    }
}

double antenna_covariance::coherence() const
{
    double largest = 0;
    for (int row = 1; row < antennas; ++row) {
        for (int i = 0; i < row; ++i) {
            largest =
                std::max(largest, std::norm(entries[row][i]) / (power(row) * power(i) + 1e-300));
        }
    }
    return largest;
}

void antenna_covariance::drop_correlation()
{
    for (int row = 1; row < antennas; ++row) {
        for (int i = 0; i < row; ++i) {
            entries[row][i] = entries[i][row] = 0;
        }
    }
}

// The mean of all eigenvalues but the largest, which repeated squaring brings out.
double antenna_covariance::noise_floor() const
{
    Eigen::Matrix4cd whole;
    for (int i = 0; i < most_rx * most_rx; ++i) {
        whole(i / most_rx, i % most_rx) = entries[i / most_rx][i % most_rx];
    }
    const double total = whole.trace().real();
    if (antennas == 1 || total < dead_power) {
        return total;
    }
    Eigen::Matrix4cd projector = whole / total;
    for (int squaring = 0; squaring < 6; ++squaring) {
        projector = projector.lazyProduct(projector).eval();
        projector /= projector.trace().real();
    }
    const double largest = whole.lazyProduct(projector).trace().real();
    return std::max(total - largest, deepest_null * total) / (antennas - 1);
}

spatial_whitener::spatial_whitener(const antenna_covariance& noise)
    : d_antennas(noise.antennas), d_mixes(noise.coherence() > 0)
{
    double scales[most_rx] = {};
    for (int i = 0; i < d_antennas; ++i) {
        scales[i] = noise.power(i) > dead_power ? 1 / std::sqrt(noise.power(i)) : 0;
        d_weights[i][i] = static_cast<float>(scales[i]);
    }
    if (!d_mixes) {
        return;
    }
    Eigen::Matrix4cd coefficients = Eigen::Matrix4cd::Identity() * (1 + deepest_null);
    for (int row = 1; row < d_antennas; ++row) {
        for (int i = 0; i < row; ++i) {
            coefficients(row, i) = noise.entries[row][i] * (scales[row] * scales[i]);
        }
    }
    const Eigen::LLT<Eigen::Matrix4cd> factors(coefficients);
    if (factors.info() != Eigen::Success) {
        d_mixes = false;
        return;
    }
    for (int i = 0; i < d_antennas; ++i) {
        const Eigen::Vector4cd column = factors.matrixL().solve(Eigen::Vector4cd::Unit(i));
        for (int row = i; row < d_antennas; ++row) {
            d_weights[row][i] = gr_complex(column(row) * scales[i]);
        }
    }
}

void spatial_whitener::apply(gr_complex* const* streams, int first, int count) const
{
    for (int row = d_antennas - 1; row >= 0; --row) {
        gr_complex* const out = streams[row] + first;
        const float own = d_weights[row][row].real();
        for (int i = 0; i < count; ++i) {
            out[i] *= own;
        }
        for (int other = 0; d_mixes && other < row; ++other) {
            add_scaled(d_weights[row][other], streams[other] + first, count, out);
        }
    }
}

void spatial_whitener::apply(gr_complex* values) const
{
    for (int row = d_antennas - 1; row >= 0; --row) {
        values[row] *= d_weights[row][row];
        for (int other = 0; other < row; ++other) {
            values[row] += d_weights[row][other] * values[other];
        }
    }
}

void spatial_whitener::apply_adjoint(gr_complex* values) const
{
    for (int row = 0; row < d_antennas; ++row) {
        values[row] *= d_weights[row][row];
        for (int other = row + 1; other < d_antennas; ++other) {
            values[row] += std::conj(d_weights[other][row]) * values[other];
        }
    }
}

} // namespace gr::spacetime
