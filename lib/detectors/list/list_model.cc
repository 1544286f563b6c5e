#include "detectors/list/list_model.h"

#include <Eigen/Core>
#include <unsupported/Eigen/MatrixFunctions>

#include <algorithm>
#include <cmath>

namespace gr::spacetime
{

gain_dynamics clarke_dynamics(const link_belief& belief, int n_tx, int n_rx, int periods)
{
    gain_dynamics model{n_tx, n_rx, 1, static_cast<float>(belief.noise), {}, {}, {}, {}};
    if (belief.doppler == 0) {
        return model;
    }
    using matrix = Eigen::Matrix<double, moving_order, moving_order>;

    // The Clarke spectrum's orthogonal polynomials are Chebyshev's, whose recurrence couples
    // neighbouring elements. Damping the last one stands in for those left out.
    constexpr double damping = 0.3;
    matrix rates = matrix::Zero();
    for (int k = 1; k < moving_order; ++k) {
        rates(k - 1, k) = k == 1 ? M_SQRT1_2 : 0.5;
        rates(k, k - 1) = -rates(k - 1, k);
    }
    rates(moving_order - 1, moving_order - 1) = -damping;
    rates *= 2 * M_PI * belief.doppler;

    const matrix transition = rates.exp();
    const matrix drive = belief.power * (matrix::Identity() - transition * transition.transpose());

    model.order = moving_order;
    for (int k = 0; k < moving_order; ++k) {
        for (int l = 0; l < moving_order; ++l) {
            model.transition[k][l] = static_cast<float>(transition(k, l));
            model.drive[k][l] = static_cast<float>(drive(k, l));
        }
    }
    Eigen::Matrix<double, 1, moving_order> ahead = matrix::Identity().row(0);
    for (int period = 0; period < periods; ++period, ahead *= transition) {
        for (int k = 0; k < moving_order; ++k) {
            model.lookahead[period][k] = static_cast<float>(ahead(k));
        }
        model.lookahead_drive[period] =
            static_cast<float>(belief.power * (1 - ahead.squaredNorm()));
    }
    return model;
}

void channel_memory::remember(const constant_fit& fit, int n_tx)
{
    if (known) {
        float moved = 0;
        for (int link = 0; link < fit.links; ++link) {
            moved += std::norm(fit.gains[link] - gains[link]);
        }
        // Each origin's negative log likelihood. A fresh link has the frame's unit power.
        const auto links = static_cast<float>(fit.links);
        std::array<float, path_origins> costs{links};
        for (const path_origin origin : {same_channel, nearby_channel}) {
            const float variance = static_cast<float>(fit.gain_variance) +
                                   std::max(covariance[0], 0.0F) +
                                   drift(origin, 1, static_cast<float>(fit.noise));
            costs[origin] = moved / variance + links * std::log(variance);
        }
        count_win(static_cast<int>(std::min_element(costs.begin(), costs.end()) - costs.begin()));
    }
    known = true;
    slipped = 0;
    rival_count = 0;
    std::copy_n(fit.gains.begin(), fit.links, gains.begin());
    covariance = {};
    for (int tx = 0; tx < n_tx; ++tx) {
        // A moving gain ends half its slope from its mean: three times the slope's mean square.
        const double moved = fit.shows_drift() ? 3 * fit.drift / (fit.residual * fit.links) : 0;
        covariance[tx * n_tx + tx] = static_cast<float>(fit.gain_variance * (1 + moved));
    }
}

void channel_memory::rescale(double gain)
{
    // After a jump this large the old channel says nothing, and could overflow.
    known = known && gain > 1e-3 && gain < 1e3;
    if (!known) {
        return;
    }
    for (auto& value : gains) {
        value *= static_cast<float>(gain);
    }
    for (int rival = 0; rival < rival_count; ++rival) {
        for (auto& value : rivals[rival].gains) {
            value *= static_cast<float>(gain);
        }
    }
    for (auto& value : covariance) {
        value *= static_cast<float>(gain * gain);
    }
}

void channel_memory::count_win(int origin)
{
    constexpr float rate = 0.1F;
    for (int i = 0; i < path_origins; ++i) {
        // A new channel must stay plausible however long the old one has lasted.
        const float least = i == fresh_channel ? 0.05F : 1e-3F;
        float& share = origin_shares[i];
        share = std::max(share + rate * ((i == origin ? 1.0F : 0.0F) - share), least);
    }
}

} // namespace gr::spacetime
