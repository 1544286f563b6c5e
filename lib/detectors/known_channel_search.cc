#include "detectors/known_channel_search.h"

#include "detectors/channel_terms.h"
#include "detectors/recursive_fit.h"

#include <volk/volk.h>

namespace gr::spacetime
{

known_channel_search::known_channel_search(const frame_format& frame, int n_rx)
    : d_frame(frame), d_n_rx(n_rx), d_paths(frame, false), d_distances(d_paths.most_rows()),
      d_period_distances(d_distances), d_scratch(d_distances)
{
}

std::string known_channel_search::kernel() const { return "volk"; }

void known_channel_search::run(const observation& seen, double omega0, channel_view channel,
                               int* inputs)
{
    const int steps = static_cast<int>(d_frame.steps().size());
    tvst_rotation turn(d_frame.n_tx(), seen.tvst_phase, omega0);
    d_paths.start();
    for (int step = 0; step < steps; ++step, turn.advance()) {
        d_paths.select(step, distances(step, seen, turn, channel));
    }
    d_paths.trace_back(0, inputs);
}

const float* known_channel_search::distances(int step, const observation& seen,
                                             const tvst_rotation& turn, channel_view channel)
{
    const section_rows& rows = d_paths.rows(step);
    const int count = quadratic_forms::terms(rows.section.n_tx);
    const int first_symbol = d_frame.steps()[step].first_symbol;
    float terms[quadratic_forms::terms(limits::transmit_antennas)];
    for (int period = 0; period < rows.section.periods; ++period) {
        const int symbol = first_symbol + period;
        const auto gain = [&](int tx, int rx) { return channel.at(symbol)[tx * d_n_rx + rx]; };
        with_fixed_n_tx(rows.section.n_tx, [&](auto n_tx) {
            write_distance_terms<n_tx()>(gain, seen.samples + symbol * d_n_rx, d_n_rx, terms, 1);
            turn_terms<n_tx()>(turn, count, terms, 1);
        });
        float* const values = period == 0 ? d_distances.data() : d_period_distances.data();
        rows.forms[period].evaluate(terms, count, values, d_scratch.data());
        if (period > 0) {
            volk_32f_x2_add_32f(d_distances.data(), d_distances.data(), values,
                                rows.section.branches());
        }
    }
    return d_distances.data();
}

} // namespace gr::spacetime
