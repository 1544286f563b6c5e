#include "detectors/coherent/branch_distances.h"

#include "detectors/viterbi/channel_terms.h"
#include "simd/fixed_n_tx.h"

#include <volk/volk.h>

namespace gr::spacetime
{

branch_distances::branch_distances(const frame_format& frame, int n_rx)
    : d_frame(frame), d_n_rx(n_rx), d_paths(frame, false), d_distances(d_paths.most_rows()),
      d_period_distances(d_distances), d_scratch(d_distances)
{
}

void branch_distances::write_terms(int symbol, const gr_complex* samples, channel_view channel,
                                   float* terms) const
{
    const auto gain = [&](int tx, int rx) { return channel.at(symbol)[tx * d_n_rx + rx]; };
    with_fixed_n_tx(d_paths.rows(0).section.n_tx, [&](auto n_tx) {
        write_distance_terms<n_tx()>(gain, samples + symbol * d_n_rx, d_n_rx, terms, 1);
    });
}

int branch_distances::write_coefficients(int step, const gr_complex* samples, channel_view channel,
                                         float* coefficients) const
{
    const frame_step& place = d_frame.steps()[step];
    const int count = quadratic_forms::terms(place.section->n_tx);
    for (int period = 0; period < place.section->periods; ++period) {
        write_terms(place.first_symbol + period, samples, channel, coefficients + period * count);
    }
    return place.section->periods * count;
}

const float* branch_distances::of_step(int step, const gr_complex* samples, channel_view channel)
{
    const section_rows& rows = d_paths.rows(step);
    const int count = quadratic_forms::terms(rows.section.n_tx);
    const int first_symbol = d_frame.steps()[step].first_symbol;
    float terms[quadratic_forms::terms(limits::transmit_antennas)];
    for (int period = 0; period < rows.section.periods; ++period) {
        write_terms(first_symbol + period, samples, channel, terms);
        float* const values = period == 0 ? d_distances.data() : d_period_distances.data();
        rows.forms[period].evaluate(terms, 1, count, values, d_scratch.data());
        if (period > 0) {
            volk_32f_x2_add_32f(d_distances.data(), d_distances.data(), values,
                                rows.section.branches());
        }
    }
    return d_distances.data();
}

} // namespace gr::spacetime
