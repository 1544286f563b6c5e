#include "detectors/list/list_search.h"

#include "codes/tvst_rotation.h"
#include "detectors/cautions.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace gr::spacetime
{
namespace
{

//! A path this many nats behind the best is dropped; more survivors widen it.
constexpr float least_beam = 6;
// Paths that agree on their recent inputs have nearly the same channel estimate, so one can stand
// for both: after the short time if it has a clear lead, and in any case after the long one.
constexpr int short_periods = 4;
constexpr int long_periods = 10;
constexpr float clear_lead = 3;
//! Paths from different origins are kept apart for this many symbols.
constexpr int origin_symbols = 24;
constexpr int origin_bits = 3;
static_assert(path_origins + most_rivals <= 1 << origin_bits);
static_assert(limits::states << origin_bits <= 1 << 16);
//! -log of the chance that a path has lost the channel by the time pilots come round again.
constexpr float lost_channel_cost = 4;
//! Added to the beam where the first scoring of a block is only approximate.
constexpr float rough_margin = 4;
//! The chance of a slip, per share of the survivors let go; fitted with the lattice's constants.
constexpr float slips_per_loss = 0.18F;
//! Channels nearer than this share of their power are in one rotation; 16-PSK's lie 0.15 apart.
constexpr float same_rotation = 0.1F;
constexpr float infinite_cost = std::numeric_limits<float>::infinity();

int longest_step(const frame_format& frame)
{
    int periods = 1;
    for (const frame_step& step : frame.steps()) {
        periods = std::max(periods, step.section->periods);
    }
    return periods;
}

int most_inputs(const frame_format& frame)
{
    int inputs = 1;
    if (branch_tree::suits(frame.section())) {
        return inputs;
    }
    for (const frame_step& step : frame.steps()) {
        inputs = std::max(inputs, step.section->inputs());
    }
    return inputs;
}

// Of one antenna's first pilots, or of the first block where that stands in for them.
float opening_energy(const frame_format& frame)
{
    return static_cast<float>(std::max(frame.pilot_blocks(), 1) *
                              std::pow(10, frame.pilot_gain_db() / 10));
}

std::uint64_t latest_inputs(const frame_format& frame, int periods)
{
    const trellis& section = frame.section();
    const int steps = (periods + section.periods - 1) / section.periods;
    return (std::uint64_t{1} << std::min(steps * section.bits, 48)) - 1;
}

} // namespace

list_search::survivor_list::survivor_list(int capacity)
    : filter(capacity), state(capacity), cost(capacity), history(capacity)
{
}

int list_search::shortlist_size(const frame_format& frame, int survivors)
{
    // A block's first scores are rough, and before any channel is known they are all alike.
    const bool is_rough = frame.section().periods > 1 || branch_tree::suits(frame.section());
    const int rough = is_rough ? std::max(2 * survivors, most_inputs(frame)) : 0;
    return std::max({survivors, rough, static_cast<int>(path_origins)});
}

list_search::list_search(const frame_format& frame, int n_rx, int survivors,
                         const std::string& kernel)
    : d_frame(frame), d_n_rx(n_rx), d_is_ambiguous(is_ambiguous(frame)),
      d_pilot_energy(opening_energy(frame)), d_survivors(survivors),
      d_shortlist(shortlist_size(frame, survivors)),
      d_beam(least_beam + std::log(static_cast<float>(survivors))),
      d_long_past(latest_inputs(frame, long_periods)),
      d_short_past(latest_inputs(frame, short_periods)), d_kernels(survivor_kernels_for(kernel)),
      d_filters(d_kernels, frame.n_tx(), n_rx, longest_step(frame), d_shortlist + 1),
      d_lattice(frame, d_shortlist, d_beam),
      d_branch_costs((survivors + path_origins + most_rivals) *
                     std::max(most_inputs(frame), d_kernels.lanes)),
      d_chosen(d_shortlist + d_kernels.lanes), d_parent(d_shortlist + 1), d_input(d_shortlist + 1),
      d_costs(d_shortlist + 1), d_keys(d_shortlist + 1),
      d_slots(std::size_t{4} << std::ilogb(d_shortlist + 1)),
      d_paths(std::make_unique<survivor_list>(d_shortlist + 1 + d_kernels.lanes)),
      d_next_paths(std::make_unique<survivor_list>(*d_paths))
{
    if (branch_tree::suits(frame.section())) {
        d_tree = std::make_unique<branch_tree>(frame.section(), n_rx, d_shortlist);
    }
    for (const frame_step& step : frame.steps()) {
        const int spare_bits = step.first_bit + step.section->bits - 8 * frame.payload_bytes();
        d_step_codewords.push_back(step.section->bits > 0 && !d_tree
                                       ? codeword_table(*step.section, std::max(spare_bits, 0))
                                       : nullptr);
    }
}

// The padding comes first, then the codewords. Bits past the payload's end are known to be 0.
const float* list_search::codeword_table(const trellis& section, int spare_bits)
{
    const int inputs = std::max(section.inputs(), d_kernels.lanes);
    auto& table = d_codewords[{&section, spare_bits}];
    if (!table.empty()) {
        return table.data();
    }
    table.assign(inputs, infinite_cost);
    for (int input = 0; input < section.inputs(); input += 1 << spare_bits) {
        table[input] = 0;
    }
    for (int state = 0; state < section.states; ++state) {
        for (int part = 0; part < 2 * section.codeword_size(); ++part) {
            for (int input = 0; input < inputs; ++input) {
                const gr_complex entry =
                    section.codeword(section.branch(state, input % section.inputs()))[part / 2];
                table.push_back(part % 2 == 0 ? entry.real() : entry.imag());
            }
        }
    }
    return table.data();
}

search_score list_search::run(const observation& seen, const link_belief& belief,
                              const channel_memory& memory, int steps)
{
    d_filters.restart(belief);
    d_lattice.clear();
    start_paths(memory);
    d_inherited = inherited_slip(belief, memory);

    const bool turning = belief.omega0 != 0 || seen.tvst_phase != 0;
    tvst_rotation rotation(d_frame.n_tx(), seen.tvst_phase, belief.omega0);
    gr_complex turns[limits::transmit_antennas];
    const gr_complex* turn = turning ? turns : nullptr;
    const frame_step* const first = d_frame.steps().data();
    int symbols = 0;
    for (int index = 0; index < steps; ++index, rotation.advance()) {
        const frame_step& step = first[index];
        const trellis& section = *step.section;
        for (int tx = 0; turning && tx < section.n_tx; ++tx) {
            turns[tx] = rotation[tx];
        }
        if (step.role == step_role::pilot && index > 0 && first[index - 1].role != step.role) {
            offer_fresh_channel();
        }
        const gr_complex* samples = seen.samples + step.first_symbol * d_n_rx;
        const int children = d_tree && section.bits > 0
                                 ? search_branches(step, samples, turn)
                                 : choose_branches(section, d_step_codewords[index], samples, turn);
        gr_complex room[limits::block_entries];
        for (int child = 0; child < children; ++child) {
            const int parent = d_parent[child];
            const int branch = section.branch(d_paths->state[parent], d_input[child]);
            d_filters.set_child(child, d_paths->filter[parent], section.codeword(branch, room),
                                section.periods, turn);
        }
        d_filters.advance(children, section.periods, samples);
        merge_and_prune(step, children);
        symbols += section.periods;
    }

    double total = 0;
    double misfit = 0;
    for (int i = 0; i < d_paths->count; ++i) {
        const double weight = std::exp(-d_paths->cost[i]);
        total += weight;
        misfit += weight * d_paths->history[i].misfit;
    }
    d_best_share = std::exp(-d_paths->cost[d_best] - d_paths->history[d_best].dilution) / total;
    const int samples = symbols * d_n_rx;
    return {d_cost - std::log(total) + samples * std::log(belief.noise),
            std::max((d_misfit + misfit / total) / samples, 1e-6), samples};
}

void list_search::start_paths(const channel_memory& memory)
{
    d_paths->count = 0;
    d_cost = d_misfit = d_slipped = 0;
    const int origins = memory.known ? path_origins : 1;
    for (int origin = 0; origin < origins; ++origin) {
        add_path(d_filters.add(static_cast<path_origin>(origin), memory, memory.gains), 0,
                 -std::log(memory.origin_shares[origin]),
                 {0, 0, 0, static_cast<std::uint16_t>(origin), 0});
    }
    d_rivals_origin = memory.usual_origin();
    const int rivals = memory.known ? std::min(memory.rival_count, d_shortlist - origins) : 0;
    // Each rival is an origin of its own, or the pilots would merge it with the others.
    for (int i = 0; i < rivals; ++i) {
        const rival_channel& rival = memory.rivals[i];
        add_path(d_filters.add(d_rivals_origin, memory, rival.gains), 0,
                 -std::log(rival.odds * (1 - memory.origin_shares[fresh_channel])),
                 {0, 0, 0, static_cast<std::uint16_t>(path_origins + i), 0});
    }
}

// The chance that the remembered channel has slipped, and that the pilots are too weak to tell.
float list_search::inherited_slip(const link_belief& belief, const channel_memory& memory) const
{
    if (!memory.known || memory.slipped == 0) {
        return 0;
    }
    double power = 0;
    for (int link = 0; link < d_frame.n_tx() * d_n_rx; ++link) {
        power += std::norm(memory.gains[link]);
    }
    return memory.slipped *
           static_cast<float>(std::exp(-d_pilot_energy * power / (4 * belief.noise)));
}

float list_search::best_pilot_snr() const
{
    float power = 0;
    for (int link = 0; link < d_frame.n_tx() * d_n_rx; ++link) {
        power += std::norm(d_filters.gain(d_paths->filter[d_best], link / d_n_rx, link % d_n_rx));
    }
    return d_pilot_energy * power / d_filters.model().noise;
}

float list_search::best_inherited_slip() const
{
    return d_paths->history[d_best].origin == fresh_channel ? 0 : d_inherited;
}

void list_search::add_path(int filter, int state, float cost, survivor_list::past history)
{
    const int i = d_paths->count++;
    d_paths->filter[i] = filter;
    d_paths->state[i] = state;
    d_paths->cost[i] = cost;
    d_paths->history[i] = history;
}

// If every survivor has slipped to an ambiguous channel, only a new filter can heed the pilots.
void list_search::offer_fresh_channel()
{
    d_slipped = 0;
    add_path(d_filters.add_fresh(), d_paths->state[d_best], lost_channel_cost,
             d_paths->history[d_best]);
}

int list_search::choose_branches(const trellis& section, const float* codewords,
                                 const gr_complex* samples, const gr_complex* turn)
{
    if (section.bits == 0) {
        for (int i = 0; i < d_paths->count; ++i) {
            d_parent[i] = i;
            d_input[i] = 0;
        }
        return d_paths->count;
    }
    const int inputs = std::max(section.inputs(), d_kernels.lanes);
    const float lowest = d_kernels.score(
        d_filters.model(),
        {d_filters.current(), section.periods, inputs, codewords + inputs, codewords,
         reinterpret_cast<const float*>(turn), reinterpret_cast<const float*>(samples),
         d_paths->count, d_paths->filter.data(), d_paths->state.data(), d_paths->cost.data(),
         d_filters.forecasts(), d_branch_costs.data()});
    const bool exact = section.periods == 1;
    const int children = d_kernels.shortlist(d_branch_costs.data(), d_paths->count * inputs, lowest,
                                             lowest + d_beam + (exact ? 0 : rough_margin),
                                             d_shortlist, d_chosen.data());
    const int shift = __builtin_ctz(inputs);
    for (int child = 0; child < children; ++child) {
        d_parent[child] = d_chosen[child] >> shift;
        d_input[child] = d_chosen[child] & (inputs - 1);
    }
    return children;
}

int list_search::search_branches(const frame_step& step, const gr_complex* samples,
                                 const gr_complex* turn)
{
    const int spare_bits = step.first_bit + step.section->bits - 8 * d_frame.payload_bytes();
    d_tree->start(samples, d_beam + rough_margin, std::max(spare_bits, 0));
    const auto order = d_parent.begin();
    std::iota(order, order + d_paths->count, 0);
    std::sort(order, order + d_paths->count,
              [&](int one, int other) { return d_paths->cost[one] < d_paths->cost[other]; });
    std::for_each(order, order + d_paths->count, [&](int survivor) {
        gr_complex gains[limits::block_entries * limits::receive_antennas];
        const float variance =
            d_filters.forecast(d_paths->filter[survivor], step.section->periods, turn, gains);
        d_tree->search({survivor, d_paths->cost[survivor], gains, variance});
    });
    int children = 0;
    for (const branch_tree::branch& found : d_tree->finish()) {
        d_parent[children] = found.survivor;
        d_input[children++] = found.input;
    }
    return children;
}

void list_search::merge_and_prune(const frame_step& step, int children)
{
    const trellis& section = *step.section;
    int best_child = 0;
    for (int child = 0; child < children; ++child) {
        d_costs[child] = d_paths->cost[d_parent[child]] + d_filters.cost(child);
        best_child = d_costs[child] < d_costs[best_child] ? child : best_child;
    }
    const float lowest = d_costs[best_child];
    const float best_misfit =
        d_paths->history[d_parent[best_child]].misfit + d_filters.misfit(best_child);
    d_cost += lowest;
    d_misfit += best_misfit;

    // A differential code's state only turns the channel estimate; the inputs alone tell paths
    // apart.
    const std::uint64_t state_weight = d_frame.is_differential() ? 0 : 1;
    const std::uint64_t origin_weight = step.first_symbol < origin_symbols ? 1 : 0;
    // Once there is data, a rival that matters shows itself by other inputs.
    const bool has_data = step.first_bit + section.bits > 0;
    const int origins_apart = path_origins + (has_data ? 0 : most_rivals);
    const std::size_t slot_mask = d_slots.size() - 1;
    ++d_steps_taken;
    path_lattice::edge* edges = d_lattice.add_step(children);
    survivor_list& next = *d_next_paths;
    next.count = 0;
    for (int child = 0; child < children; ++child) {
        const int parent = d_parent[child];
        auto history = d_paths->history[parent];
        const float cost = d_costs[child] - lowest;
        edges[child] = {history.node, path_lattice::dropped,
                        static_cast<std::uint32_t>(d_input[child]), cost};
        if (cost > d_beam) {
            continue;
        }
        const int state =
            section.state_after(section.branch(d_paths->state[parent], d_input[child]));
        history.inputs = ((history.inputs << section.bits) | d_input[child]) & d_long_past;
        history.misfit += d_filters.misfit(child) - best_misfit;
        const int origin =
            history.origin < origins_apart ? history.origin : static_cast<int>(d_rivals_origin);
        const std::uint64_t key = (history.inputs & d_short_past) << 16 |
                                  state_weight * state << origin_bits | origin_weight * origin;
        std::size_t place = (key * 0x9E3779B97F4A7C15U) >> 40 & slot_mask;
        const auto absorbs = [&](int i) {
            return d_keys[i] == key && (next.history[i].inputs == history.inputs ||
                                        std::abs(next.cost[i] - cost) > clear_lead);
        };
        while (d_slots[place].step == d_steps_taken && !absorbs(d_slots[place].survivor)) {
            place = (place + 1) & slot_mask;
        }
        const bool is_new = d_slots[place].step != d_steps_taken;
        const int i = is_new ? next.count++ : d_slots[place].survivor;
        edges[child].to = history.node = static_cast<std::uint16_t>(i);
        float merged_cost = cost;
        if (is_new) {
            d_slots[place] = {d_steps_taken, i};
            d_keys[i] = key;
        } else {
            // Probabilities add; the likelier path lends the pair its filter.
            const float odds = std::exp(next.cost[i] - cost);
            merged_cost = next.cost[i] - std::log(1 + odds);
            history.misfit = (next.history[i].misfit + odds * history.misfit) / (1 + odds);
        }
        const bool leads = is_new || d_costs[child] < d_costs[next.filter[i]];
        const float leader_cost = leads ? cost : next.cost[i];
        if (leads) {
            next.filter[i] = child;
            next.state[i] = state;
            next.history[i] = history;
        }
        next.history[i].dilution += leader_cost - merged_cost;
        next.cost[i] = merged_cost;
        next.history[i].misfit = history.misfit;
    }

    keep_likeliest();
}

// An edge to a path that is left out here stays in the lattice, and gets no probability.
void list_search::keep_likeliest()
{
    std::swap(d_paths, d_next_paths);
    const auto best = [&] {
        const auto costs = d_paths->cost.begin();
        return static_cast<int>(std::min_element(costs, costs + d_paths->count) - costs);
    };
    d_best = best();
    if (d_paths->count <= d_survivors) {
        return;
    }
    std::swap(d_paths, d_next_paths);
    survivor_list& all = *d_next_paths;
    for (; (all.count & (d_kernels.lanes - 1)) != 0; ++all.count) {
        all.cost[all.count] = infinite_cost;
    }
    const float total = d_kernels.total_weight(all.cost.data(), all.count);
    const int kept = d_kernels.shortlist(all.cost.data(), all.count, all.cost[d_best], d_beam,
                                         d_survivors, d_chosen.data());
    d_paths->count = 0;
    for (int k = 0; k < kept; ++k) {
        const int i = d_chosen[k];
        add_path(all.filter[i], all.state[i], all.cost[i], all.history[i]);
        all.cost[i] = infinite_cost;
    }
    const float let_go = d_kernels.total_weight(all.cost.data(), all.count) / total;
    d_lattice.let_go(let_go);
    d_slipped += slips_per_loss * let_go;
    d_best = best();
}

bool list_search::is_certain() const { return d_best_share > 0.5; }

void list_search::best_path(int* inputs) const
{
    d_lattice.trace_back(d_paths->history[d_best].node, inputs);
}

// Rotations of one path are equally likely, and bits that were averaged over them would belong to
// none. Each rotation ends on a channel of its own.
bool list_search::shares_best_rotation(int survivor) const
{
    float apart = 0;
    float power = 0;
    for (int tx = 0; tx < d_frame.n_tx(); ++tx) {
        for (int rx = 0; rx < d_n_rx; ++rx) {
            const gr_complex best = d_filters.gain(d_paths->filter[d_best], tx, rx);
            apart += std::norm(d_filters.gain(d_paths->filter[survivor], tx, rx) - best);
            power += std::norm(best);
        }
    }
    return survivor == d_best || apart < same_rotation * power;
}

void list_search::bit_llrs(float* llrs)
{
    std::fill(d_costs.begin(), d_costs.end(), infinite_cost);
    for (int i = 0; i < d_paths->count; ++i) {
        if (!d_is_ambiguous || shares_best_rotation(i)) {
            d_costs[d_paths->history[i].node] = d_paths->cost[i];
        }
    }
    d_lattice.bit_llrs(d_costs.data(),
                       {d_filters.model().order > 1, best_inherited_slip(), best_pilot_snr()},
                       llrs);
}

// A slip turns about half the bits, so it is twice as likely as their doubt.
void list_search::remember_slip(channel_memory& memory) const
{
    memory.slipped = std::clamp(2 * d_lattice.last_slip(), memory.slipped, 1.0F);
}

void list_search::read_gains(int survivor, link_gains& gains) const
{
    const int n_tx = d_frame.n_tx();
    for (int rx = 0; rx < d_n_rx; ++rx) {
        for (int tx = 0; tx < n_tx; ++tx) {
            gains[rx * n_tx + tx] = d_filters.gain(d_paths->filter[survivor], tx, rx);
        }
    }
}

// The best path's filter is sure of its channel even where the list is not sure of that path.
// Alone, it would overrule the next frame's pilots and hand on a wrong rotation as a certainty.
void list_search::remember_rivals(channel_memory& memory)
{
    const int n_tx = d_frame.n_tx();
    float reach = 0; // a filter finds its own way to a channel within its variance
    for (int tx = 0; tx < n_tx; ++tx) {
        reach += memory.covariance[tx * n_tx + tx];
    }
    link_gains gains{};
    const auto is_near = [&](const link_gains& other) {
        float apart = 0;
        for (int link = 0; link < n_tx * d_n_rx; ++link) {
            apart += std::norm(gains[link] - other[link]);
        }
        return apart <= reach;
    };
    const auto order = d_parent.begin();
    std::iota(order, order + d_paths->count, 0);
    std::sort(order, order + d_paths->count,
              [&](int one, int other) { return d_paths->cost[one] < d_paths->cost[other]; });
    rival_channel* const first = memory.rivals.data();
    rival_channel* last = first;
    float best_weight = 0;
    float unlisted = 0;
    float total = 0;
    for (int i = 0; i < d_paths->count; ++i) {
        read_gains(order[i], gains);
        const float weight = std::exp(d_paths->cost[d_best] - d_paths->cost[order[i]]);
        total += weight;
        if (order[i] == d_best || is_near(memory.gains)) {
            best_weight += weight;
            continue;
        }
        rival_channel* const own =
            std::find_if(first, last, [&](const auto& rival) { return is_near(rival.gains); });
        if (own != last) {
            own->odds += weight;
        } else if (last != first + most_rivals) {
            *last++ = {gains, weight};
        } else {
            unlisted += weight;
        }
    }
    std::for_each(first, last, [&](rival_channel& rival) { rival.odds /= best_weight; });
    memory.rival_count = static_cast<int>(last - first);
    memory.slipped = std::min(memory.slipped + unlisted / total, 1.0F);
}

void list_search::remember_channel(channel_memory& memory)
{
    if (memory.known) {
        const int origin = d_paths->history[d_best].origin;
        memory.count_win(origin < path_origins ? origin : d_rivals_origin);
    }
    memory.known = true;
    memory.slipped = std::min(best_inherited_slip() + d_slipped, 1.0F);
    const int filter = d_paths->filter[d_best];
    const int n_tx = d_frame.n_tx();
    for (int a = 0; a < n_tx; ++a) {
        for (int b = 0; b < n_tx; ++b) {
            memory.covariance[a * n_tx + b] = d_filters.covariance(filter, a, b);
        }
    }
    read_gains(d_best, memory.gains);
    memory.rival_count = 0;
    // Where nothing fixes the rotation, the one that was picked is kept.
    if (!d_is_ambiguous && d_paths->count > 1 && memory.may_carry_over()) {
        remember_rivals(memory);
    }
}

} // namespace gr::spacetime
