#include "codes/channel_filter.h"

#include <algorithm>
#include <cmath>

namespace gr::spacetime
{

ar2_model::ar2_model(double doppler)
{
    // Anything slower moves nothing within a frame, and would only breed subnormal floats.
    const double turn = doppler < 1e-8 ? 0 : M_PI * doppler;
    const double radius = 1 - 0.2 * turn;
    damping = radius * radius;
    pull = std::pow(1 - radius, 2) + 4 * radius * std::pow(std::sin(turn / M_SQRT2), 2);
    slope_variance = 2 * pull / (1 + damping);
    drive = pull * (2 + 2 * damping - pull) * (1 - damping) / (1 + damping);
}

channel_filter::channel_filter(const ar2_model& model, double noise_power, int n_tx, int n_rx)
    : d_model(model), d_noise_power(noise_power), d_n_tx(n_tx), d_n_rx(n_rx)
{
    for (int level = 0, slope = n_tx; level < n_tx; ++level, ++slope) {
        d_covariance[level][level] = 1;
        d_covariance[slope][slope] = model.slope_variance;
        d_covariance[level][slope] = d_covariance[slope][level] = model.slope_variance / 2;
    }
    weights ahead{1, 0};
    for (auto& entry : d_ahead) {
        entry = ahead;
        const double response = ahead.level + ahead.slope;
        ahead = {ahead.level - model.pull * response, model.damping * response};
    }
}

channel_filter::innovation channel_filter::observe(const gr_complex* sent,
                                                   const gr_complex* samples)
{
    const int rows = 2 * d_n_tx;
    value cross[most_rows];
    for (int row = 0; row < rows; ++row) {
        for (int tx = 0; tx < d_n_tx; ++tx) {
            cross[row] += d_covariance[row][tx] * std::conj(value(sent[tx]));
        }
    }
    innovation result{0, d_noise_power};
    for (int tx = 0; tx < d_n_tx; ++tx) {
        result.variance += (value(sent[tx]) * cross[tx]).real();
    }
    const double weight = 1 / result.variance;
    for (int rx = 0; rx < d_n_rx; ++rx) {
        value error = samples[rx];
        for (int tx = 0; tx < d_n_tx; ++tx) {
            error -= value(sent[tx]) * d_mean[tx][rx];
        }
        result.energy += std::norm(error);
        for (int row = 0; row < rows; ++row) {
            d_mean[row][rx] += cross[row] * (weight * error);
        }
    }
    // Mirroring one triangle keeps rounding from ever making the matrix lopsided.
    for (int row = 0; row < rows; ++row) {
        d_covariance[row][row] = d_covariance[row][row].real() - weight * std::norm(cross[row]);
        for (int column = row + 1; column < rows; ++column) {
            d_covariance[row][column] -= weight * cross[row] * std::conj(cross[column]);
            d_covariance[column][row] = std::conj(d_covariance[row][column]);
        }
    }
    advance();
    return result;
}

void channel_filter::advance()
{
    const auto step = [model = d_model](value& level, value& slope) {
        slope = model.damping * slope - model.pull * level;
        level += slope;
    };
    for (int level = 0, slope = d_n_tx; level < d_n_tx; ++level, ++slope) {
        for (int rx = 0; rx < d_n_rx; ++rx) {
            step(d_mean[level][rx], d_mean[slope][rx]);
        }
        for (int other = 0; other < 2 * d_n_tx; ++other) {
            step(d_covariance[level][other], d_covariance[slope][other]);
        }
        for (int other = 0; other < 2 * d_n_tx; ++other) {
            step(d_covariance[other][level], d_covariance[other][slope]);
        }
        for (const int row : {level, slope}) {
            d_covariance[row][level] += d_model.drive;
            d_covariance[row][slope] += d_model.drive;
        }
    }
}

void channel_filter::predict(int period, gr_complex* gains) const
{
    const weights& ahead = d_ahead[period];
    for (int tx = 0; tx < d_n_tx; ++tx) {
        for (int rx = 0; rx < d_n_rx; ++rx) {
            *gains++ =
                gr_complex(ahead.level * d_mean[tx][rx] + ahead.slope * d_mean[d_n_tx + tx][rx]);
        }
    }
}

channel_filter::value channel_filter::covariance(int period, int tx, int other_period,
                                                 int other_tx) const
{
    const auto with_other = [&](int row) {
        return d_ahead[other_period].level * d_covariance[row][other_tx] +
               d_ahead[other_period].slope * d_covariance[row][d_n_tx + other_tx];
    };
    value sum =
        d_ahead[period].level * with_other(tx) + d_ahead[period].slope * with_other(d_n_tx + tx);
    const auto response = [&](int delay) { return d_ahead[delay].level + d_ahead[delay].slope; };
    for (int noisy = 1; tx == other_tx && noisy <= std::min(period, other_period); ++noisy) {
        sum += d_model.drive * response(period - noisy) * response(other_period - noisy);
    }
    return sum;
}

double channel_filter::prediction_mse(int periods) const
{
    double sum = 0;
    for (int period = 0; period < periods; ++period) {
        for (int tx = 0; tx < d_n_tx; ++tx) {
            sum += covariance(period, tx, period, tx).real();
        }
    }
    return sum / (periods * d_n_tx);
}

} // namespace gr::spacetime
