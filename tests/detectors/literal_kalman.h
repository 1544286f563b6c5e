// Lam, Plataniotis and Pasupathy's equations (3) to (7) as printed: a block at a time, Kronecker
// products and all, in double precision.
#pragma once

#include <gnuradio/spacetime/trellis.h>

#include <Eigen/Core>

namespace gr::spacetime::fading_tests
{

class literal_kalman
{
public:
    using matrix = Eigen::MatrixXcd;

    // It starts from two stationary gains per link, just before the frame.
    literal_kalman(double doppler, double noise_power, int n_tx, int n_rx)
        : d_noise_power(noise_power), d_n_tx(n_tx), d_n_rx(n_rx)
    {
        const double radius = 1 - 0.2 * M_PI * doppler;
        d_a1 = -2 * radius * std::cos(std::sqrt(2) * M_PI * doppler);
        d_a2 = radius * radius;
        d_beta = (std::pow(1 + d_a2, 2) - d_a1 * d_a1) * (1 - d_a2) / (1 + d_a2);
        matrix neighbours = matrix::Identity(2, 2);
        neighbours(0, 1) = neighbours(1, 0) = -d_a1 / (1 + d_a2);
        d_covariance = repeated(n_tx * n_rx, neighbours);
        d_gains = matrix::Zero(2 * n_tx * n_rx, 1);
    }

    //! Equation (5): on to the next block, of `periods`.
    void predict(int periods)
    {
        // Row t + 2 gives that period's gain from the last two, and from each period's noise.
        matrix terms = matrix::Identity(periods + 2, periods + 2);
        for (int row = 2; row < periods + 2; ++row) {
            terms.row(row) -= d_a1 * terms.row(row - 1) + d_a2 * terms.row(row - 2);
        }
        matrix transition = matrix::Zero(periods, d_periods);
        transition.rightCols(2) = terms.bottomLeftCorner(periods, 2);
        const matrix a = repeated(d_n_tx * d_n_rx, transition);
        const matrix w = repeated(d_n_tx * d_n_rx, terms.bottomRightCorner(periods, periods));
        d_gains = times(a, d_gains);
        d_covariance = times(times(a, d_covariance), a.adjoint()) + d_beta * times(w, w.adjoint());
        d_periods = periods;
    }

    std::complex<double> gain(int period, int tx, int rx) const
    {
        return d_gains((rx * d_n_tx + tx) * d_periods + period);
    }

    struct innovation {
        matrix observation; //!< I (x) X
        matrix error;
        matrix inverse; //!< of the error's covariance
        double energy;  //!< equation (7)
        double log_det;
    };

    //! `block` is [period][n_tx] and `samples` [period][n_rx].
    innovation innovation_of(const matrix& block, const matrix& samples) const
    {
        matrix x = matrix::Zero(d_periods, d_n_tx * d_periods);
        for (int tx = 0; tx < d_n_tx; ++tx) {
            for (int period = 0; period < d_periods; ++period) {
                x(period, tx * d_periods + period) = block(period, tx);
            }
        }
        innovation found{repeated(d_n_rx, x), samples.reshaped(), {}, 0, 0};
        found.error -= times(found.observation, d_gains);
        matrix covariance =
            times(times(found.observation, d_covariance), found.observation.adjoint());
        covariance.diagonal().array() += d_noise_power;
        found.inverse = inverted(covariance, found.log_det);
        found.energy = times(found.error.adjoint(), times(found.inverse, found.error))(0).real();
        return found;
    }

    void update(const innovation& seen)
    {
        const matrix gain = times(times(d_covariance, seen.observation.adjoint()), seen.inverse);
        d_gains += times(gain, seen.error);
        d_covariance -= times(gain, times(seen.observation, d_covariance));
        d_covariance = (d_covariance + matrix(d_covariance.adjoint())) / 2;
    }

private:
    // Eigen's own product and inverse would triple the time that this file takes to compile.
    static matrix times(const matrix& left, const matrix& right)
    {
        matrix product = matrix::Zero(left.rows(), right.cols());
        for (int inner = 0; inner < left.cols(); ++inner) {
            for (int row = 0; row < left.rows(); ++row) {
                for (int column = 0; left(row, inner) != 0.0 && column < right.cols(); ++column) {
                    product(row, column) += left(row, inner) * right(inner, column);
                }
            }
        }
        return product;
    }

    static matrix inverted(matrix positive, double& log_det)
    {
        matrix inverse = matrix::Identity(positive.rows(), positive.rows());
        for (int pivot = 0; pivot < positive.rows(); ++pivot) {
            const double diagonal = positive(pivot, pivot).real();
            log_det += std::log(diagonal);
            for (int row = 0; row < positive.rows(); ++row) {
                const auto factor = row == pivot ? 0 : positive(row, pivot) / diagonal;
                positive.row(row) -= factor * positive.row(pivot);
                inverse.row(row) -= factor * inverse.row(pivot);
            }
            positive.row(pivot) /= diagonal;
            inverse.row(pivot) /= diagonal;
        }
        return inverse;
    }

    //! I (x) `block`
    static matrix repeated(int count, const matrix& block)
    {
        matrix whole = matrix::Zero(count * block.rows(), count * block.cols());
        for (int i = 0; i < count; ++i) {
            whole.block(i * block.rows(), i * block.cols(), block.rows(), block.cols()) = block;
        }
        return whole;
    }

    double d_noise_power;
    int d_n_tx;
    int d_n_rx;
    double d_a1;
    double d_a2;
    double d_beta;
    int d_periods = 2;
    matrix d_gains; //!< vec(H): [n_rx][n_tx][period]
    matrix d_covariance;
};

} // namespace gr::spacetime::fading_tests
