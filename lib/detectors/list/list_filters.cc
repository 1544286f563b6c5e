#include "detectors/list/list_filters.h"

namespace gr::spacetime
{

filter_generations::filter_generations(const survivor_kernels& kernels, int n_tx, int n_rx,
                                       int periods, int capacity)
    : d_kernels(kernels), d_model{n_tx, n_rx, moving_order, 1, {}, {}, {}, {}}, d_periods(periods),
      // An odd number of cache lines, so that a filter's fields do not compete for one cache set.
      d_stride(16 * ((capacity + 15) / 16 | 1)), d_current(d_model.fields() * d_stride),
      d_next(d_current.size()), d_forecasts(periods * (2 * n_rx + n_tx) * n_tx * d_stride),
      d_sent(2 * periods * n_tx * d_stride), d_misfit(d_stride), d_cost(d_stride),
      d_parent(d_stride)
{
}

void filter_generations::restart(const link_belief& belief)
{
    d_model = clarke_dynamics(belief, d_model.n_tx, d_model.n_rx, d_periods);
    d_power = static_cast<float>(belief.power);
    d_count = 0;
}

int filter_generations::add_fresh()
{
    static const channel_memory nothing;
    return add(fresh_channel, nothing, nothing.gains);
}

int filter_generations::add(path_origin origin, const channel_memory& memory,
                            const link_gains& gains)
{
    const auto field = [&](int index) -> float& { return d_current[index * d_stride + d_count]; };
    for (int index = 0; index < d_model.fields(); ++index) {
        field(index) = 0;
    }
    for (int i = 0; i < d_model.size(); ++i) {
        field(d_model.covariance_field(i, i)) = d_power;
    }
    // Only the gains carry over. Their derivatives are scaled by a Doppler that may have changed.
    const float drift = channel_memory::drift(origin, d_power, d_model.noise);
    const int n_tx = d_model.n_tx;
    for (int a = 0; origin != fresh_channel && a < n_tx; ++a) {
        for (int rx = 0; rx < d_model.n_rx; ++rx) {
            const int real_part = d_model.mean_field(rx, a * d_model.order);
            field(real_part) = gains[rx * n_tx + a].real();
            field(real_part + 1) = gains[rx * n_tx + a].imag();
        }
        for (int b = 0; b < n_tx; ++b) {
            field(d_model.covariance_field(a * d_model.order, b * d_model.order)) =
                memory.covariance[a * n_tx + b] + (a == b ? drift : 0);
        }
    }
    return d_count++;
}

void filter_generations::advance(int children, int periods, const gr_complex* samples)
{
    // Idle lanes compute too. Left to follow themselves they could overflow or go denormal.
    for (int idle = children; (idle & (d_kernels.lanes - 1)) != 0; ++idle) {
        d_parent[idle] = 0;
    }
    d_kernels.update(d_model, {current(),
                               {d_next.data(), d_stride, children},
                               periods,
                               d_parent.data(),
                               d_sent.data(),
                               reinterpret_cast<const float*>(samples),
                               d_misfit.data(),
                               d_cost.data()});
    d_current.swap(d_next);
    d_count = children;
}

gr_complex filter_generations::gain(int filter, int tx, int rx) const
{
    const float* value = &d_current[d_model.mean_field(rx, tx * d_model.order) * d_stride + filter];
    return {value[0], value[d_stride]};
}

float filter_generations::forecast(int filter, int periods, const gr_complex* turn,
                                   gr_complex* gains) const
{
    const auto field = [&](int index) { return d_current[index * d_stride + filter]; };
    const int order = d_model.order;
    float spread = 0;
    for (int period = 0; period < periods; ++period) {
        const auto weight = [&](int k) { return order == 1 ? 1 : d_model.lookahead[period][k]; };
        for (int tx = 0; tx < d_model.n_tx; ++tx) {
            for (int rx = 0; rx < d_model.n_rx; ++rx) {
                gr_complex gain = 0;
                for (int k = 0; k < order; ++k) {
                    const int real_part = d_model.mean_field(rx, tx * order + k);
                    gain += weight(k) * gr_complex(field(real_part), field(real_part + 1));
                }
                *gains++ = turn != nullptr ? gain * turn[tx] : gain;
            }
            spread += d_model.lookahead_drive[period];
            for (int k = 0; k < order; ++k) {
                for (int l = 0; l < order; ++l) {
                    spread += weight(k) * weight(l) *
                              field(d_model.covariance_field(tx * order + k, tx * order + l));
                }
            }
        }
    }
    return d_model.noise + std::max(spread, 0.0F) / (periods * d_model.n_tx);
}

float filter_generations::covariance(int filter, int a, int b) const
{
    const int field = d_model.covariance_field(a * d_model.order, b * d_model.order);
    return d_current[field * d_stride + filter];
}

gr_complex filter_generations::state_covariance(int filter, int row, int column) const
{
    const float forward = d_current[d_model.covariance_field(row, column) * d_stride + filter];
    const float backward = d_current[d_model.covariance_field(column, row) * d_stride + filter];
    return {(forward + backward) / 2, (forward - backward) / 2};
}

} // namespace gr::spacetime
