// What the list decoder approximates, without any filter: given a path, the samples are jointly
// Gaussian, so its likelihood and the channel's mean follow from one large covariance matrix.
#pragma once

#include "detectors/list/list_model.h"
#include "fading_link.h"

#include <Eigen/Cholesky>

#include <utility>

namespace gr::spacetime::fading_tests
{

//! The correlation of a gain with itself 0, 1, 2... periods later, under the decoder's model.
inline std::vector<double> model_correlation(double doppler, int lags)
{
    const gain_dynamics model = clarke_dynamics({1, 1, doppler, 0}, 1, 1, 1);
    std::vector<double> correlation;
    std::array<double, moving_order> state = {1};
    for (int lag = 0; lag < lags; ++lag) {
        correlation.push_back(doppler == 0 ? 1 : state[0]);
        const auto before = std::exchange(state, {});
        for (int i = 0; i < moving_order * moving_order; ++i) {
            state[i / moving_order] +=
                model.transition[i / moving_order][i % moving_order] * before[i % moving_order];
        }
    }
    return correlation;
}

class literal_path
{
public:
    literal_path(const fading_link& link, const link_belief& belief, const bytes& payload)
        : d_power(belief.power),
          d_correlation(model_correlation(belief.doppler, link.frame.symbols())),
          d_sent(link.frame.symbols(), link.frame.n_tx()), d_samples(d_sent.rows(), link.n_rx)
    {
        Eigen::MatrixXcf plain(d_sent.rows(), d_sent.cols());
        std::vector<gr_complex*> antennas(plain.cols());
        for (int tx = 0; tx < plain.cols(); ++tx) {
            antennas[tx] = &plain(0, tx);
        }
        link.frame.encode(payload.data(), antennas.data());
        int k = 0;
        for (const frame_step& step : link.frame.steps()) {
            for (int t = step.first_symbol; t < step.first_symbol + step.section->periods; ++t) {
                for (int tx = 0; tx < plain.cols(); ++tx) {
                    d_sent(t, tx) = exact(plain(t, tx)) * link.psi(k, tx);
                }
                for (int rx = 0; rx < link.n_rx; ++rx) {
                    d_samples(t, rx) = link.received[rx][t];
                }
            }
            ++k;
        }
        Eigen::MatrixXcd covariance = d_sent.lazyProduct(d_sent.adjoint());
        for (int t = 0; t < covariance.rows(); ++t) {
            for (int u = 0; u < covariance.cols(); ++u) {
                covariance(t, u) *= gain_covariance(t, u);
            }
            covariance(t, t) += belief.noise;
        }
        const Eigen::LLT<Eigen::MatrixXcd> factor(covariance);
        d_whitened = factor.solve(d_samples);
        d_cost = d_samples.conjugate().cwiseProduct(d_whitened).sum().real();
        for (int t = 0; t < covariance.rows(); ++t) {
            d_cost += 2 * link.n_rx * std::log(factor.matrixLLT()(t, t).real());
        }
    }

    //! -log likelihood, without the powers of pi.
    double cost() const { return d_cost; }

    exact mean_gain(int t, int tx, int rx) const
    {
        exact mean = 0;
        for (int u = 0; u < d_sent.rows(); ++u) {
            mean += gain_covariance(t, u) * std::conj(d_sent(u, tx)) * d_whitened(u, rx);
        }
        return mean;
    }

private:
    double gain_covariance(int t, int u) const { return d_power * d_correlation[std::abs(t - u)]; }

    double d_power;
    std::vector<double> d_correlation;
    Eigen::MatrixXcd d_sent, d_samples, d_whitened;
    double d_cost = 0;
};

} // namespace gr::spacetime::fading_tests
