#include "detectors/viterbi/pilot_group.h"

#include "codes/tvst_rotation.h"

#include <algorithm>

namespace gr::spacetime
{

std::vector<pilot_group> pilot_group::all_of(const frame_format& frame)
{
    std::vector<pilot_group> groups;
    const auto& steps = frame.steps();
    for (int step = 0; step < static_cast<int>(steps.size()); ++step) {
        if (steps[step].role != step_role::pilot) {
            continue;
        }
        if (groups.empty() || groups.back().end_step != step) {
            groups.push_back({step});
        }
        pilot_group& group = groups.back();
        const trellis& section = *steps[step].section;
        group.end_step = step + 1;
        const int last_symbol = steps[step].first_symbol + section.periods - 1;
        group.centre = (steps[group.first_step].first_symbol + last_symbol) / 2.0;
        for (int entry = 0; entry < section.codeword_size(); ++entry) {
            group.weight += std::norm(section.codewords[entry]) / section.n_tx;
        }
    }
    return groups;
}

void pilot_group::correlate(const frame_format& frame, int n_rx, const observation& seen,
                            double omega0, gr_complex* sums) const
{
    const int n_tx = frame.n_tx();
    std::fill_n(sums, n_tx * n_rx, 0);
    tvst_rotation turn(n_tx, seen.tvst_phase + first_step * omega0, omega0);
    for (int index = first_step; index < end_step; ++index, turn.advance()) {
        const frame_step& step = frame.steps()[index];
        const gr_complex* entry = step.section->codeword(0);
        const gr_complex* samples = seen.samples + step.first_symbol * n_rx;
        for (int period = 0; period < step.section->periods; ++period, samples += n_rx) {
            for (int tx = 0; tx < n_tx; ++tx) {
                const gr_complex matched = std::conj(*entry++ * turn[tx]);
                for (int rx = 0; rx < n_rx; ++rx) {
                    sums[tx * n_rx + rx] += matched * samples[rx];
                }
            }
        }
    }
}

} // namespace gr::spacetime
