#include "detectors/list/list_smoother.h"

#include <algorithm>

namespace gr::spacetime
{

path_smoother::path_smoother(const survivor_kernels& kernels, int n_tx, int n_rx)
    : d_filter(kernels, n_tx, n_rx, 1, 1)
{
}

double path_smoother::smooth(const link_belief& belief, const gr_complex* samples,
                             const gr_complex* sent, int symbols, gr_complex* track)
{
    d_filter.restart(belief);
    d_filter.add_fresh();
    filter_forwards(samples, sent, symbols, track);
    double energy = 0;
    for (int rx = 0; rx < d_filter.model().n_rx; ++rx) {
        energy += correct_backwards(rx, samples, sent, symbols, track);
    }
    return energy;
}

void path_smoother::filter_forwards(const gr_complex* samples, const gr_complex* sent, int symbols,
                                    gr_complex* track)
{
    const gain_dynamics& model = d_filter.model();
    d_rows.resize(static_cast<std::size_t>(symbols) * model.n_tx * model.size());
    gr_complex* row = d_rows.data();
    for (int symbol = 0; symbol < symbols; ++symbol) {
        for (int tx = 0; tx < model.n_tx; ++tx) {
            for (int rx = 0; rx < model.n_rx; ++rx) {
                *track++ = d_filter.gain(0, tx, rx);
            }
            for (int element = 0; element < model.size(); ++element) {
                *row++ = d_filter.state_covariance(0, tx * model.order, element);
            }
        }
        d_filter.set_child(0, 0, sent + symbol * model.n_tx, 1, nullptr);
        d_filter.advance(1, 1, samples + symbol * model.n_rx);
    }
}

double path_smoother::correct_backwards(int rx, const gr_complex* samples, const gr_complex* sent,
                                        int symbols, gr_complex* track) const
{
    const gain_dynamics& model = d_filter.model();
    const int n_tx = model.n_tx;
    const int size = n_tx * moving_order;
    // The smoothed state is the predicted one plus its covariance times this.
    gr_complex adjoint[limits::transmit_antennas * moving_order] = {};
    double energy = 0;
    for (int symbol = symbols - 1; symbol >= 0; --symbol) {
        for (gr_complex* link = adjoint; link < adjoint + size; link += moving_order) {
            gr_complex earlier[moving_order] = {};
            for (int k = 0; k < moving_order; ++k) {
                for (int l = 0; l < moving_order; ++l) {
                    earlier[k] += model.transition[l][k] * link[l];
                }
            }
            std::copy_n(earlier, moving_order, link);
        }
        const gr_complex* x = sent + symbol * n_tx;
        gr_complex* gains = track + symbol * n_tx * model.n_rx + rx;
        gr_complex error = samples[symbol * model.n_rx + rx];
        gr_complex pull[limits::transmit_antennas] = {};
        float spread = 0;
        for (int a = 0; a < n_tx; ++a) {
            const gr_complex* row = &d_rows[(static_cast<std::size_t>(symbol) * n_tx + a) * size];
            for (int element = 0; element < size; ++element) {
                gains[a * model.n_rx] += row[element] * adjoint[element];
            }
            for (int b = 0; b < n_tx; ++b) {
                pull[a] += row[b * moving_order] * std::conj(x[b]);
            }
            error -= x[a] * gains[a * model.n_rx];
            spread += (x[a] * pull[a]).real();
        }
        const gr_complex step = error / (std::max(spread, 0.0F) + model.noise);
        for (int a = 0; a < n_tx; ++a) {
            gains[a * model.n_rx] += pull[a] * step;
            adjoint[a * moving_order] += std::conj(x[a]) * step;
        }
        energy += std::norm(model.noise * step);
    }
    return energy;
}

} // namespace gr::spacetime
