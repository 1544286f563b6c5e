#include <gnuradio/spacetime/predictor_taps.h>

#include "detectors/blp/tap_trainer.h"
#include "support/arguments.h"

#include <Eigen/Cholesky>

#include <cmath>

namespace gr::spacetime
{
namespace
{

using tap_matrix =
    Eigen::Matrix<std::complex<double>, largest_predictor_order, largest_predictor_order>;
using tap_vector = Eigen::Matrix<std::complex<double>, largest_predictor_order, 1>;

// The first `size` unknowns of a positive definite system; the rest are zero.
template <typename Entry, typename Target>
tap_vector solve_leading(int size, Entry entry, Target target)
{
    tap_matrix system = tap_matrix::Identity();
    tap_vector right = tap_vector::Zero();
    for (int row = 0; row < size; ++row) {
        right(row) = target(row);
        for (int column = 0; column < size; ++column) {
            system(row, column) = entry(row, column);
        }
    }
    return system.ldlt().solve(right);
}

} // namespace

std::vector<double> blp_taps(int order, int degree)
{
    in_range("order", order, 1, largest_predictor_order);
    if (degree < 0 || degree >= order) {
        refuse("degree is ", degree, "; with order ", order, " it must be from 0 to ", order - 1);
    }
    // b_q of (22) is (-2m)^q. The factor (-2)^q cancels in (35).
    const auto moment = [&](int row, int column) {
        double sum = 0;
        for (int lag = 1; lag <= order; ++lag) {
            sum += std::pow(lag, row + column);
        }
        return sum;
    };
    const tap_vector multipliers =
        solve_leading(degree + 1, moment, [](int row) { return row == 0 ? 1.0 : 0.0; });
    std::vector<double> taps(order);
    for (int lag = 1; lag <= order; ++lag) {
        for (int power = 0; power <= degree; ++power) {
            taps[lag - 1] += multipliers(power).real() * std::pow(lag, power);
        }
    }
    return taps;
}

std::vector<double> yule_walker_taps(int order, double doppler, double snr_db, int block_symbols)
{
    in_range("order", order, 1, largest_predictor_order);
    const double radians_per_block = 2 * M_PI * in_range("doppler", doppler, 0, 0.5) *
                                     in_range("block_symbols", block_symbols, 1, 64);
    const double noise = std::pow(10.0, -in_range("snr_db", snr_db, -100, 100) / 10);
    const auto correlation = [&](int lag) {
        return std::cyl_bessel_j(0.0, radians_per_block * std::abs(lag));
    };
    const tap_vector solution = solve_leading(
        order,
        [&](int row, int column) { return row == column ? 1 + noise : correlation(row - column); },
        [&](int row) { return correlation(row + 1); });
    std::vector<double> taps(order);
    for (int lag = 0; lag < order; ++lag) {
        taps[lag] = solution(lag).real();
    }
    return taps;
}

void tap_trainer::fade(double weight)
{
    for (auto& row : d_products) {
        for (auto& product : row) {
            product *= weight;
        }
    }
}

void tap_trainer::train(const gr_complex* gains, int blocks, int links)
{
    for (int now = d_order * links; now < blocks * links; ++now) {
        for (int row = 1; row <= d_order; ++row) {
            const std::complex<double> past = std::conj(gains[now - row * links]);
            for (int column = 0; column <= d_order; ++column) {
                d_products[row][column] += past * std::complex<double>(gains[now - column * links]);
            }
        }
    }
}

void tap_trainer::solve(gr_complex* taps) const
{
    constexpr double loading = 1e-6; // RLS starts from P = I / loading
    const tap_vector solution = solve_leading(
        d_order,
        [&](int row, int column) {
            return d_products[row + 1][column + 1] + (row == column ? loading : 0);
        },
        [&](int row) { return d_products[row + 1][0]; });
    std::copy_n(solution.data(), d_order, taps);
}

} // namespace gr::spacetime
