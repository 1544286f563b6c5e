#include "detectors/viterbi/lane_plan.h"

#include "detectors/viterbi/quadratic_forms.h"
#include <gnuradio/spacetime/limits.h>

#include <algorithm>
#include <set>

namespace gr::spacetime
{
namespace
{

bool has_delay_form(const trellis& section)
{
    if (section.n_tx != 2) {
        return false;
    }
    std::set<std::pair<int, int>> transitions;
    std::map<int, int> first_arrival;
    for (int branch = 0; branch < section.branches(); ++branch) {
        const int source = branch >> section.bits;
        const int next = section.next_state[branch];
        const gr_complex* own = section.codeword(branch);
        const gr_complex* same_source = section.codeword(section.branch(source, 0));
        const gr_complex* same_next =
            section.codeword(first_arrival.emplace(next, branch).first->second);
        for (int entry = 0; entry < section.codeword_size(); entry += 2) {
            if (own[entry] != same_source[entry] || own[entry + 1] != same_next[entry + 1]) {
                return false;
            }
        }
        if (!transitions.emplace(source, next).second) {
            return false;
        }
    }
    return true;
}

// Shares out branches among passes so that none has two from one state or two to one state.
// First fit needs no more passes than a state has branches, for the regular trellises of practice.
std::vector<std::vector<int>> split_into_passes(const trellis& section,
                                                const std::vector<int>& branches)
{
    std::vector<std::vector<int>> passes;
    for (const int branch : branches) {
        const auto clashes = [&](int other) {
            return other >> section.bits == branch >> section.bits ||
                   section.next_state[other] == section.next_state[branch];
        };
        auto pass = std::find_if(passes.begin(), passes.end(), [&](const auto& taken) {
            return std::none_of(taken.begin(), taken.end(), clashes);
        });
        (pass == passes.end() ? passes.emplace_back() : *pass).push_back(branch);
    }
    return passes;
}

// Sorts passes by what the last antenna sends, and tells whether they then form a grid.
bool arrange_as_grid(const trellis& section, std::vector<std::vector<int>>& passes)
{
    using parts = std::vector<std::pair<int, float>>; // by source
    const auto row_and_column = [&](const std::vector<int>& pass) {
        std::pair<parts, parts> key;
        for (const int branch : pass) {
            const gr_complex sent = section.codeword(branch)[section.n_tx - 1];
            key.first.emplace_back(branch >> section.bits, sent.imag());
            key.second.emplace_back(branch >> section.bits, sent.real());
        }
        return key;
    };
    std::sort(passes.begin(), passes.end(),
              [&](const auto& a, const auto& b) { return row_and_column(a) < row_and_column(b); });
    bool grid = section.periods == 1 && passes.size() % grid_columns == 0;
    for (std::size_t i = 0; grid && i < passes.size(); ++i) {
        const auto [row, column] = row_and_column(passes[i]);
        grid = row == row_and_column(passes[i - i % grid_columns]).first &&
               column == row_and_column(passes[i % grid_columns]).second;
    }
    return grid;
}

template <typename Value>
Value* grown(volk::vector<Value>& table, int count, Value filler)
{
    return &*table.insert(table.end(), count, filler);
}

void put_pair(gr_complex value, float* real_part, int lanes)
{
    real_part[0] = value.real();
    real_part[lanes] = value.imag();
}

} // namespace

std::unique_ptr<lane_plan> lane_plan::make(const frame_format& frame, const std::string& kernel)
{
    if (kernel == "volk" || frame.code().family() != code_family::trellis ||
        frame.section().states > most_lane_states ||
        frame.section().branches() > 4 * most_lane_tags) {
        return nullptr;
    }
    auto plan = std::make_unique<lane_plan>(frame, kernel);
    return plan->d_trellis.tag_mask < most_lane_tags ? std::move(plan) : nullptr;
}

lane_plan::lane_plan(const frame_format& frame, const std::string& kernel)
    : d_kernels(trellis_kernels_for(kernel))
{
    for (const frame_step& step : frame.steps()) {
        d_stages[step.section];
    }
    d_trellis.n_tx = frame.n_tx();
    d_trellis.blocks = (frame.section().states + d_kernels.lanes - 1) / d_kernels.lanes;
    d_trellis.delay_form = std::all_of(d_stages.begin(), d_stages.end(), [](const auto& entry) {
        return has_delay_form(*entry.first);
    });
    for (auto& [section, stages] : d_stages) {
        for (int period = 0; period < section->periods; ++period) {
            stages.push_back(lay_out(*section, period));
        }
    }
    const int states = d_trellis.blocks * d_kernels.lanes;
    for (auto& entry : d_stages) {
        for (lane_stage& stage : entry.second) {
            stage.origins.resize((d_trellis.tag_mask + 1) * states);
        }
    }
    for (int step = 0; step < static_cast<int>(frame.steps().size()); ++step) {
        const auto& stages = d_stages[frame.steps()[step].section];
        for (const lane_stage& stage : stages) {
            d_trellis.periods.push_back({&stage, step, 0});
        }
        d_trellis.periods.back().step_periods = static_cast<int>(stages.size());
    }
    d_decisions.resize(static_cast<std::size_t>(frame.symbols()) * states);
}

lane_stage lane_plan::lay_out(const trellis& section, int period)
{
    const int lanes = d_kernels.lanes;
    std::vector<std::map<int, std::vector<int>>> between(d_trellis.blocks); // [next][source]
    for (int branch = 0; branch < section.branches(); ++branch) {
        between[section.next_state[branch] / lanes][(branch >> section.bits) / lanes].push_back(
            branch);
    }
    lane_stage stage;
    stage.first_group.push_back(0);
    if (d_trellis.delay_form) {
        stage.sent.resize(d_trellis.blocks * 4 * lanes);
    }
    for (const auto& sources : between) {
        int number = 0;
        for (const auto& [source_block, branches] : sources) {
            auto passes = split_into_passes(section, branches);
            const bool grid = d_trellis.delay_form && arrange_as_grid(section, passes);
            stage.groups.push_back({source_block, static_cast<int>(passes.size()), grid});
            for (const auto& pass : passes) {
                add_pass(stage, section, period, pass, number++);
            }
        }
        stage.first_group.push_back(static_cast<int>(stage.groups.size()));
    }
    if (d_trellis.delay_form && lanes == funnel_lanes && section.states == funnel_states &&
        section.inputs() == funnel_states) {
        add_funnel(stage, section);
    }
    return stage;
}

// In delay form a branch's last symbol follows from its next state, so all blocks sort alike.
void lane_plan::add_funnel(lane_stage& stage, const trellis& section) const
{
    for (int first = 0; first < funnel_states; first += funnel_lanes) {
        std::vector<std::vector<int>> passes(funnel_states);
        for (int i = 0; i < funnel_lanes * section.inputs(); ++i) {
            const int branch = section.branch(first, 0) + i;
            passes[section.next_state[branch]].push_back(branch);
        }
        if (!arrange_as_grid(section, passes)) {
            return;
        }
        stage.funnel_next.clear();
        for (const auto& pass : passes) {
            stage.funnel_next.push_back(section.next_state[pass.front()]);
            add_terms(stage.funnel_terms, section, 0, pass);
        }
    }
}

void lane_plan::add_terms(volk::vector<float>& terms, const trellis& section, int period,
                          const std::vector<int>& branches) const
{
    const int lanes = d_kernels.lanes;
    const int n_tx = section.n_tx;
    const int free_tx = d_trellis.delay_form ? 1 : n_tx;
    const int rows = quadratic_forms::terms(free_tx);
    float* const added = grown(terms, rows * lanes, 0.0F);
    for (const int branch : branches) {
        const gr_complex* row = section.codeword(branch) + period * n_tx;
        float own[quadratic_forms::terms(limits::transmit_antennas) + 1];
        quadratic_forms::write_terms(row + n_tx - free_tx, free_tx, -1, own, 1);
        own[rows] = 0;
        for (int tx = 0; tx < n_tx; ++tx) {
            own[rows] = std::hypot(own[rows], std::abs(row[tx]));
        }
        for (int term = 0; term < rows; ++term) {
            added[term * lanes + (branch >> section.bits) % lanes] = own[term + 1];
        }
    }
}

void lane_plan::add_pass(lane_stage& stage, const trellis& section, int period,
                         const std::vector<int>& branches, int number)
{
    const int lanes = d_kernels.lanes;
    const int n_tx = section.n_tx;
    add_terms(stage.terms, section, period, branches);
    std::int32_t* const route = grown(stage.routes, 2 * lanes, 0);
    std::fill_n(route + lanes, lanes, INT32_MAX);
    float* const sent =
        d_trellis.delay_form ? stage.sent.data() : grown(stage.sent, 2 * n_tx * lanes, 0.0F);

    for (const int branch : branches) {
        const int source = branch >> section.bits;
        const int next = section.next_state[branch];
        const gr_complex* row = section.codeword(branch) + period * n_tx;
        for (int tx = 0; tx < n_tx; ++tx) {
            const int state = d_trellis.delay_form && tx == 0 ? source : next;
            const int block = d_trellis.delay_form ? state / lanes : 0;
            put_pair(row[tx], sent + (block * n_tx + tx) * 2 * lanes + state % lanes, lanes);
        }

        const int tag = d_trellis.delay_form ? source : number;
        route[next % lanes] = source % lanes;
        route[lanes + next % lanes] = tag;
        while (d_trellis.tag_mask < tag) {
            d_trellis.tag_mask = 2 * d_trellis.tag_mask + 1;
        }
        const std::size_t place = tag * d_trellis.blocks * lanes + next;
        stage.origins.resize(std::max(stage.origins.size(), place + 1));
        stage.origins[place] = {static_cast<std::uint16_t>(source),
                                static_cast<std::uint16_t>(branch & (section.inputs() - 1))};
    }
}

} // namespace gr::spacetime
