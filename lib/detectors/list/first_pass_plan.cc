#include "detectors/list/first_pass_plan.h"

#include <algorithm>
#include <map>
#include <numeric>

namespace gr::spacetime
{
namespace
{

// A vector of frames should stay in the second-level cache.
constexpr int most_symbols = 4096;
constexpr int most_branches = 1024;
constexpr long most_metrics = 1 << 16;

// With G = H H^H packed as Re G + Im G, |x H|^2 is the dot product of these with its entries.
void add_energy_terms(const gr_complex* row, int n_tx, float* terms)
{
    for (int a = 0; a < n_tx; ++a) {
        for (int b = 0; b < n_tx; ++b) {
            const gr_complex product = row[a] * std::conj(row[b]);
            *terms++ += product.real() - product.imag();
        }
    }
}

struct edge {
    int source, target, branch;
};

// The antenna's point in each state, if the state at that end of an edge decides it.
std::optional<std::vector<gr_complex>> points_by(int edge::*end, const std::vector<edge>& edges,
                                                 const trellis& section, int antenna)
{
    std::vector<gr_complex> points(section.states);
    const auto point = [&](const edge& each) { return section.codeword(each.branch)[antenna]; };
    for (const edge& each : edges) {
        points[each.*end] = point(each);
    }
    const auto agrees = [&](const edge& each) { return points[each.*end] == point(each); };
    return std::all_of(edges.begin(), edges.end(), agrees) ? std::optional(points) : std::nullopt;
}

// Fills in the sweep's shape, and returns its edges in the order in which they are visited.
std::vector<edge> arrange_edges(const trellis& section, bool backward, trellis_sweep& sweep)
{
    std::vector<std::vector<edge>> into(section.states);
    for (int branch = 0; branch < section.branches(); ++branch) {
        const int from = branch >> section.bits;
        const int to = section.next_state[branch];
        const edge each = backward ? edge{to, from, branch} : edge{from, to, branch};
        into[each.target].push_back(each);
        sweep.fan = std::max(sweep.fan, static_cast<int>(into[each.target].size()));
    }
    std::map<std::vector<int>, std::vector<int>> targets_of;
    for (int state = 0; state < section.states; ++state) {
        auto& fan = into[state];
        if (fan.empty()) {
            sweep.unreached.push_back(state);
            continue;
        }
        fan.resize(sweep.fan, edge(fan.front()));
        std::sort(fan.begin(), fan.end(), [](edge a, edge b) { return a.source < b.source; });
        std::vector<int> sources(sweep.fan);
        std::transform(fan.begin(), fan.end(), sources.begin(), [](edge a) { return a.source; });
        targets_of[sources].push_back(state);
    }
    for (const int width : {4, 8}) {
        const auto fills = [&](const auto& set) { return set.second.size() % width == 0; };
        sweep.width =
            std::all_of(targets_of.begin(), targets_of.end(), fills) ? width : sweep.width;
    }

    std::vector<edge> edges;
    for (const auto& [sources, targets] : targets_of) {
        sweep.targets.insert(sweep.targets.end(), targets.begin(), targets.end());
        for (std::size_t first = 0; first < targets.size(); first += sweep.width) {
            sweep.sources.insert(sweep.sources.end(), sources.begin(), sources.end());
            for (int i = 0; i < sweep.fan * sweep.width; ++i) {
                edges.push_back(into[targets[first + i % sweep.width]][i / sweep.width]);
                const bool is_filler =
                    i >= sweep.width && edges.back().branch == edges.end()[-1 - sweep.width].branch;
                sweep.ranks.push_back(i / sweep.width + (is_filler ? trellis_sweep::filler : 0));
            }
        }
    }
    return edges;
}

trellis_sweep sweep_of(const trellis& section, bool backward)
{
    trellis_sweep sweep;
    const std::vector<edge> edges = arrange_edges(section, backward, sweep);
    const int terms = section.n_tx * section.n_tx;
    sweep.edges = static_cast<int>(edges.size());
    sweep.energy_terms.resize(edges.size() * terms);
    sweep.ways_back.resize(section.states * sweep.fan, {0, 0, section.codeword(0)});
    for (int i = 0; i < sweep.edges; ++i) {
        const gr_complex* codeword = section.codeword(edges[i].branch);
        add_energy_terms(codeword, section.n_tx, &sweep.energy_terms[i * terms]);
        sweep.ways_back[edges[i].target * sweep.fan + sweep.ranks[i] % trellis_sweep::most_fan] = {
            edges[i].source, edges[i].branch & (section.inputs() - 1), codeword};
    }
    for (int antenna = 0; antenna < section.n_tx; ++antenna) {
        if (const auto before = points_by(&edge::source, edges, section, antenna)) {
            sweep.by_source.push_back({antenna, *before});
        } else if (const auto after = points_by(&edge::target, edges, section, antenna)) {
            sweep.by_target.push_back({antenna, *after});
        } else {
            sweep.by_edge.push_back({antenna, {}});
            for (const edge& each : edges) {
                sweep.by_edge.back().points.push_back(section.codeword(each.branch)[antenna]);
            }
        }
    }
    return sweep;
}

// A negative value is carried by nothing.
std::vector<std::vector<int>> carriers_of(const std::vector<int>& values, int bits)
{
    std::vector<std::vector<int>> carriers(2 * bits);
    for (int index = 0; index < static_cast<int>(values.size()); ++index) {
        for (int bit = 0; values[index] >= 0 && bit < bits; ++bit) {
            carriers[2 * bit + (values[index] >> (bits - 1 - bit) & 1)].push_back(index);
        }
    }
    return carriers;
}

bool plan_trellis(const frame_format& frame, first_pass_plan& plan)
{
    const trellis& data = frame.section();
    if (data.branches() > most_branches ||
        static_cast<long>(data.states) * frame.symbols() > most_metrics) {
        return false;
    }
    plan.states = data.states;
    plan.input_into.assign(data.states, -1);
    for (int branch = 0; branch < data.branches(); ++branch) {
        int& input = plan.input_into[data.next_state[branch]];
        if (input >= 0 && input != branch % data.inputs()) {
            return false;
        }
        input = branch % data.inputs();
    }
    plan.carriers = carriers_of(plan.input_into, data.bits);

    std::map<const trellis*, int> sweep_index;
    for (auto& step : plan.steps) {
        const trellis* section = frame.steps()[step.index].section;
        const auto [known, is_new] = sweep_index.try_emplace(section, plan.sweeps.size());
        step.sweep = known->second;
        for (int backward = 0; is_new && backward < 2; ++backward) {
            trellis_sweep& sweep = plan.sweeps.emplace_back(sweep_of(*section, backward != 0));
            sweep.first_edge = plan.edges;
            plan.edges += sweep.edges;
        }
    }
    return std::all_of(plan.sweeps.begin(), plan.sweeps.end(),
                       [](const auto& sweep) { return sweep.fan <= trellis_sweep::most_fan; });
}

void plan_blocks(const trellis& section, first_pass_plan& plan)
{
    plan.block_entries = section.codeword_size();
    plan.label_bits = section.bits / section.symbols;
    plan.points = section.points;
    for (int part = 0; part < 2 * section.symbols; ++part) {
        const gr_complex* matrix = &section.dispersion[part * plan.block_entries];
        block_axis& axis = plan.axes.emplace_back();
        axis.energy_terms.resize(plan.n_tx * plan.n_tx);
        for (int place = 0; place < plan.block_entries; ++place) {
            if (matrix[place] != 0.0F) {
                axis.entries.push_back({place, matrix[place]});
            }
            if (place % plan.n_tx == 0) {
                add_energy_terms(matrix + place, plan.n_tx, axis.energy_terms.data());
            }
        }
    }
    std::vector<int> labels(plan.points.size());
    std::iota(labels.begin(), labels.end(), 0);
    plan.carriers = carriers_of(labels, plan.label_bits);
}

} // namespace

std::optional<first_pass_plan> first_pass_plan::of(const frame_format& frame)
{
    if (frame.pilot_blocks() == 0 || frame.is_differential() || frame.symbols() > most_symbols) {
        return std::nullopt;
    }
    first_pass_plan plan;
    plan.n_tx = frame.n_tx();
    plan.symbols = frame.symbols();
    plan.payload_bits = 8 * frame.payload_bytes();
    for (int index = 0; index < static_cast<int>(frame.steps().size()); ++index) {
        const frame_step& step = frame.steps()[index];
        const trellis& section = *step.section;
        if (step.role != step_role::pilot) {
            plan.steps.push_back({index, step.first_symbol, step.first_bit, section.bits, 0});
            continue;
        }
        for (int period = 0; period < section.periods; ++period) {
            plan.pilot_symbols.push_back(step.first_symbol + period);
        }
        plan.pilots.insert(plan.pilots.end(), section.codeword(0),
                           section.codeword(0) + section.codeword_size());
    }
    if (has_orthogonal_blocks(frame)) {
        plan_blocks(frame.section(), plan);
        return plan;
    }
    if (frame.code().family() == code_family::trellis && plan_trellis(frame, plan)) {
        return plan;
    }
    return std::nullopt;
}

bool has_orthogonal_blocks(const frame_format& frame)
{
    const code& used = frame.code();
    return used.is_orthogonal() && !frame.is_differential() && used.opening() == nullptr &&
           !used.is_self_matching();
}

} // namespace gr::spacetime
