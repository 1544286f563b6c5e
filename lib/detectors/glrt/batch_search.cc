#include "detectors/glrt/batch_search.h"

#include <algorithm>

namespace gr::spacetime
{

std::optional<batch_step> batch_step::of(const trellis& section)
{
    if (section.n_tx != 2 || section.periods != 1) {
        return std::nullopt;
    }
    batch_step step;
    step.arrivals.resize(section.states);
    for (int state = 0; state < section.states; ++state) {
        step.first.push_back(section.codeword(section.branch(state, 0))[0]);
        for (int input = 0; input < section.inputs(); ++input) {
            const int branch = section.branch(state, input);
            const gr_complex* const sent = section.codeword(branch);
            auto& arrivals = step.arrivals[section.next_state[branch]];
            if (sent[0] != step.first.back() ||
                (!arrivals.empty() && arrivals.back().source == state)) {
                return std::nullopt;
            }
            auto point = std::find(step.points.begin(), step.points.end(), sent[1]);
            if (point == step.points.end()) {
                point = step.points.insert(point, sent[1]);
            }
            arrivals.push_back({state, input, static_cast<int>(point - step.points.begin())});
        }
    }
    return step;
}

std::unique_ptr<batch_search> batch_search::make(const frame_format& frame, int n_rx,
                                                 const std::string& kernel)
{
    constexpr std::size_t most_points = 16;
    const int states = frame.section().states;
    if (frame.pilot_blocks() == 0 || frame.symbols() > most_symbols ||
        states > (kernel == "volk" ? most_volk_batch_states : most_fused_batch_states)) {
        return nullptr;
    }
    const auto& steps = frame.steps();
    batch_plan plan{n_rx, states, frame.pilot_blocks(), steps[frame.pilot_blocks()].first_symbol,
                    {},   {}};
    for (std::size_t index = plan.first_step; index < steps.size(); ++index) {
        if (steps[index].section != steps[index - 1].section) {
            auto step = batch_step::of(*steps[index].section);
            if (!step || step->points.size() > most_points) {
                return nullptr;
            }
            plan.kinds.push_back(std::move(*step));
        }
        plan.kind_of_step.push_back(static_cast<int>(plan.kinds.size()) - 1);
    }
    return kernel == "volk" ? make_volk_batch_search(std::move(plan))
                            : make_fused_batch_search(std::move(plan), kernel);
}

} // namespace gr::spacetime
