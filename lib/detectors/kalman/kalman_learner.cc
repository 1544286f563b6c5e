#include "detectors/kalman/kalman_learner.h"

#include "codes/channel_filter.h"

#include <algorithm>
#include <cmath>

namespace gr::spacetime
{
namespace
{

// None, then equal ratios up to the most that the model allows.
double bank_doppler(int lane)
{
    constexpr double least = 2e-4;
    const double place = (lane - 1.0) / (kalman_lanes - 2);
    return lane == 0 ? 0 : least * std::pow(ar2_model::most_doppler / least, place);
}

} // namespace

kalman_learner::kalman_learner(const std::string& kernel, int n_tx, int n_rx, double mean_power)
    : d_kernels(kalman_kernels_for(kernel, n_tx)), d_n_tx(n_tx), d_n_rx(n_rx),
      d_mean_power(mean_power)
{
    for (int lane = 0; lane < kalman_lanes; ++lane) {
        d_bank[lane] = assumed_channel{bank_doppler(lane), 0}.in_single_precision();
    }
}

assumed_channel kalman_learner::channel() const
{
    return {given_doppler.value_or(d_learned.doppler),
            std::max(given_noise_power.value_or(d_learned.noise_power),
                     assumed_channel::least_noise_power)};
}

void kalman_learner::restart(const assumed_channel& guess)
{
    d_learned = guess;
    d_frames = 0;
    d_costs.fill(0);
}

double kalman_learner::learn(const gr_complex* sent, const gr_complex* samples, int symbols)
{
    const double noise_power = channel().noise_power;
    for (kalman_model& model : d_bank) {
        model.noise_power = static_cast<float>(noise_power);
    }
    kalman_score scores[kalman_lanes];
    d_kernels.score(d_bank.data(), sent, samples, symbols, d_n_tx, d_n_rx, scores);

    // Each model is judged at the scale that suits it best: the mean normalised innovation.
    const double count = symbols * d_n_rx;
    const auto scale = [&](int lane) {
        return std::max(scores[lane].normalised_energy / count, 1e-12);
    };
    double costs[kalman_lanes];
    for (int lane = 0; lane < kalman_lanes; ++lane) {
        costs[lane] = count * std::log(scale(lane)) + d_n_rx * scores[lane].log_variance;
    }
    const auto likeliest = static_cast<int>(std::min_element(costs, costs + kalman_lanes) - costs);

    // No frame counts for much against a Doppler, lest one burst of interference outvote many.
    const double retained = std::exp(-static_cast<double>(symbols) / most_symbols);
    for (int lane = 0; lane < kalman_lanes; ++lane) {
        d_costs[lane] =
            retained * d_costs[lane] + std::min(costs[lane] - costs[likeliest], 0.2 * count);
    }
    d_learned.doppler =
        bank_doppler(std::min_element(d_costs.begin(), d_costs.end()) - d_costs.begin());

    const double noise_share = std::min(scale(likeliest) * noise_power, 0.8);
    const double measured = std::max(d_mean_power * noise_share / (1 - noise_share),
                                     assumed_channel::least_noise_power);
    d_frames = retained * d_frames + 1;
    d_learned.noise_power *= std::pow(measured / d_learned.noise_power, 1 / d_frames);
    return costs[likeliest];
}

} // namespace gr::spacetime
