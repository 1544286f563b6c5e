#include "detectors/list/list_lattice.h"

#include "detectors/linear/branch_tree.h"
#include <gnuradio/spacetime/limits.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <random>

namespace gr::spacetime
{
namespace
{

// How lost probability turns into wrong bits. These are fitted, so that bits of each confidence
// are wrong as often as it says, over trellis, block and differential codes with one to four
// receive antennas from 5 to 22 dB.
constexpr float wrong_share = 0.15F;       //!< of branches that were cut, for the bits nearby
constexpr float slip_share = 0.012F;       //!< of those, for all bits that a slip would turn
constexpr float let_go_share = 0.085F;     //!< of survivors that were let go, in a moving channel
constexpr float early_slip_share = 0.015F; //!< of both, in a constant one with faint pilots
constexpr float firm_pilot_snr = 80;
constexpr float compounding = 6; //!< a search that has lost much does not find its way back
constexpr std::size_t steps_to_settle = 64; //!< after which a constant channel no longer slips
constexpr float lingering = 0.66F;          //!< per step
constexpr float thinning = 0.1F; //!< of paths near the beam's edge, while the list has room

// Most steps of a clear signal hold only the best path.
float weight_of(float cost) { return cost == 0 ? 1 : std::exp(-cost); }

// Whether a long random path, negated, is a path too. It then fits the negated channel as well,
// and a search that has lost the true path may never notice.
bool can_slip(const frame_format& frame)
{
    const trellis& section = frame.section();
    if (!section.is_listed()) {
        const auto& points = section.points;
        return std::all_of(points.begin(), points.end(), [&](gr_complex point) {
            return std::any_of(points.begin(), points.end(),
                               [&](gr_complex other) { return std::norm(point + other) < 1e-6F; });
        });
    }
    std::minstd_rand random;
    std::vector<bool> reached(section.states, !frame.is_differential());
    for (int step = 0, state = 0; step < 64; ++step) {
        const int taken = section.branch(state, static_cast<int>(random() >> 8) % section.inputs());
        std::vector<bool> next(section.states);
        for (int branch = 0; branch < section.branches(); ++branch) {
            const gr_complex* codeword = section.codeword(branch);
            if (reached[branch >> section.bits] &&
                std::equal(codeword, codeword + section.codeword_size(), section.codeword(taken),
                           [](gr_complex a, gr_complex b) { return std::norm(a + b) < 1e-6F; })) {
                next[section.next_state[branch]] = true;
            }
        }
        reached = next;
        state = section.next_state[taken];
    }
    return std::find(reached.begin(), reached.end(), true) != reached.end();
}

// With no state and one period, each survivor keeps its likeliest inputs. What the list cuts is
// then another guess at the channel, and no error event that would spoil the bits nearby.
bool is_plain_symbol(const trellis& section)
{
    return section.states == 1 && section.periods == 1 && !branch_tree::suits(section);
}

} // namespace

path_lattice::path_lattice(const frame_format& frame, int most_edges, float beam)
    : d_frame(frame), d_most_edges(most_edges), d_beam(beam),
      d_beam_edge(thinning * std::exp(-beam)), d_can_slip(can_slip(frame)),
      d_cuts_only_channels(d_can_slip && is_plain_symbol(frame.section())),
      d_doubt(frame.steps().size()), d_lost(d_doubt.size()), d_let_go(d_doubt.size()),
      d_posterior(most_edges + 1), d_earlier(most_edges + 1), d_arriving(most_edges + 1),
      d_weights(most_edges + 1)
{
    // Only the pages that a search reaches become memory in use.
    d_edges.reserve(frame.steps().size() * (most_edges + 1));
    d_first_edge.reserve(frame.steps().size() + 1);
}

void path_lattice::clear() { d_first_edge.assign(1, 0); }

path_lattice::edge* path_lattice::add_step(int edges)
{
    const int first = d_first_edge.back();
    d_let_go[d_first_edge.size() - 1] = 0;
    d_first_edge.push_back(first + edges);
    if (d_edges.size() < static_cast<std::size_t>(first) + edges) {
        d_edges.resize(first + edges);
    }
    return d_edges.data() + first;
}

void path_lattice::trace_back(int survivor, int* inputs) const
{
    for (int step = static_cast<int>(d_first_edge.size()) - 2; step >= 0; --step) {
        if (edges_at(step) == 0) { // every filter has overflowed, as on a spike
            inputs[step] = survivor = 0;
            continue;
        }
        int best = d_first_edge[step];
        float lowest = std::numeric_limits<float>::infinity();
        for (int i = d_first_edge[step]; i < d_first_edge[step + 1]; ++i) {
            if (d_edges[i].to == survivor && d_edges[i].cost < lowest) {
                lowest = d_edges[i].cost;
                best = i;
            }
        }
        inputs[step] = static_cast<int>(d_edges[best].input);
        survivor = d_edges[best].from;
    }
}

// About as much probability lies just past a step's cut as just before it.
float path_lattice::lost_at(int step) const
{
    const int edges = edges_at(step);
    float total = 0;
    float worst = 0;
    for (int i = d_first_edge[step]; i < d_first_edge[step + 1]; ++i) {
        total += weight_of(d_edges[i].cost);
        worst = std::max(worst, d_edges[i].cost);
    }
    const bool full = edges >= d_most_edges && worst < d_beam;
    const float at_cut = full ? std::exp(-worst) : d_beam_edge;
    return edges * at_cut / total;
}

// The true path may be among those that the search let go.
void path_lattice::weigh_losses(const slip_risk& risk)
{
    const auto& steps = d_frame.steps();
    const float most_lost = d_cuts_only_channels && !risk.channel_moves ? d_beam_edge : HUGE_VALF;
    float recent = 0;
    for (std::size_t step = 0; step < steps.size(); ++step) {
        d_lost[step] = lost_at(static_cast<int>(step));
        d_doubt[step] = recent =
            lingering * recent + wrong_share * std::min(d_lost[step], most_lost);
    }
    // A lost path had already left the others some steps before.
    for (std::size_t step = steps.size() - 1; step > 0; --step) {
        d_doubt[step - 1] = std::max(d_doubt[step - 1], lingering * d_doubt[step]);
    }
    if (d_can_slip) {
        weigh_slips(risk);
    }
    for (float& doubt : d_doubt) {
        doubt *= 1 + compounding * doubt;
    }
}

// A moving channel slips from some step on, until pilots come round. A constant one is turned
// from the start.
void path_lattice::weigh_slips(const slip_risk& risk)
{
    const auto& steps = d_frame.steps();
    const auto repeats_pilots = [&](std::size_t step) {
        return steps[step].role == step_role::pilot && steps[step].first_bit > 0;
    };
    float slipped = risk.inherited;
    const float share = early_slip_share * std::exp(-risk.pilot_snr / firm_pilot_snr);
    const std::size_t settled = risk.channel_moves ? 0 : std::min(steps.size(), steps_to_settle);
    for (std::size_t step = 0; step < settled && !repeats_pilots(step); ++step) {
        slipped += share * (d_lost[step] + d_let_go[step]);
    }
    for (std::size_t step = 0; step < steps.size(); ++step) {
        if (repeats_pilots(step)) {
            slipped = 0;
        } else if (risk.channel_moves) {
            slipped += slip_share * d_lost[step] + let_go_share * d_let_go[step];
        }
        d_doubt[step] += slipped;
    }
    d_last_slip = slipped;
}

void path_lattice::bit_llrs(const float* last_costs, const slip_risk& risk, float* llrs)
{
    weigh_losses(risk);
    const int last_step = static_cast<int>(d_first_edge.size()) - 2;
    float total = 0;
    for (int i = 0; i < edges_at(last_step); ++i) {
        total += d_posterior[i] = weight_of(last_costs[i]);
    }
    // Backwards, each survivor's probability is shared among the edges that led to it.
    for (int step = last_step; step >= 0; --step) {
        const edge* const branches = d_edges.data() + d_first_edge[step];
        const int edges = edges_at(step);
        // A step has no more survivors than edges.
        std::fill_n(d_arriving.begin(), edges, 0.0F);
        std::fill_n(d_earlier.begin(), step > 0 ? edges_at(step - 1) : 1, 0.0F);
        const auto counts = [&](const edge& branch) {
            return branch.to != dropped && d_posterior[branch.to] > 0;
        };
        for (int i = 0; i < edges; ++i) {
            if (counts(branches[i])) {
                d_arriving[branches[i].to] += d_weights[i] = weight_of(branches[i].cost);
            }
        }
        const frame_step& place = d_frame.steps()[step];
        const int bits = place.section->bits;
        float mass[2 * limits::block_bits]; // [bit][value]
        std::fill_n(mass, 2 * bits, 0.0F);
        for (int i = 0; i < edges; ++i) {
            const edge& branch = branches[i];
            if (counts(branch)) {
                const float share = d_posterior[branch.to] * (d_weights[i] / d_arriving[branch.to]);
                d_earlier[branch.from] += share;
                for (int bit = 0; bit < bits; ++bit) {
                    mass[2 * bit + ((branch.input >> (bits - 1 - bit)) & 1)] += share;
                }
            }
        }
        const float doubt = d_doubt[step] * total;
        for (int bit = 0; bit < bits && place.first_bit + bit < 8 * d_frame.payload_bytes();
             ++bit) {
            llrs[place.first_bit + bit] =
                std::log((mass[2 * bit + 1] + doubt) / (mass[2 * bit] + doubt));
        }
        d_posterior.swap(d_earlier);
    }
}

} // namespace gr::spacetime
