#include "detectors/viterbi/viterbi_paths.h"

#include "simd/complex_quad.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <map>
#include <numeric>

namespace gr::spacetime
{
namespace
{

std::int32_t bits_of(float value)
{
    std::int32_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    return bits;
}

// Positive floats order as integers do. With a row's rank in the low bits of its total, one minimum
// finds the winner without a jump that the CPU would mispredict.
void write_keys(const section_rows& rows, const float* metrics, const float* branch_metrics,
                std::int32_t* __restrict keys)
{
    const int sources = rows.section.states;
    const int count = rows.section.branches();
    const std::int32_t metric_bits = INT32_MAX - rows.rank_mask;
    const std::int32_t* const ranks = rows.ranks.data();
    const auto set_key = [&](int row, int source) {
        keys[row] = (bits_of(metrics[source] + branch_metrics[row]) & metric_bits) | ranks[row];
    };
    for (int row = 0; sources == 1 && row < count; ++row) {
        set_key(row, 0);
    }
    for (int first = 0; sources > 1 && first < count; first += sources) {
        for (int source = 0; source < sources; ++source) {
            set_key(first + source, source);
        }
    }
}

//! The least such key of one input's rows, four at a time.
std::int32_t least_key_of_input(const section_rows& rows, int input, const float* metrics,
                                const float* branch_metrics)
{
    using int_quad = std::int32_t __attribute__((vector_size(16)));
    const int sources = rows.section.states;
    float_quad least = float_quad{} + HUGE_VALF;
    int_quad ranks = {0, 1, 2, 3};
    for (int source = 0; source < sources; source += 4, ranks += 4) {
        float_quad before;
        float_quad own;
        std::memcpy(&before, metrics + source, sizeof before);
        std::memcpy(&own, branch_metrics + input * sources + source, sizeof own);
        const auto keys = reinterpret_cast<float_quad>(
            (reinterpret_cast<int_quad>(before + own) & (INT32_MAX - rows.rank_mask)) | ranks);
        least = least < keys ? least : keys;
    }
    return bits_of(std::min(std::min(least[0], least[1]), std::min(least[2], least[3])));
}

} // namespace

section_rows::section_rows(const trellis& section, bool per_state)
    : section(section), arrivals(section.branches()), input_is_next_state(section.states % 4 == 0)
{
    const int states = section.states;
    const int last_state = *std::max_element(section.next_state.begin(), section.next_state.end());
    first_arrival.assign(std::max(states, last_state + 1) + 1, 0);
    for (const int next : section.next_state) {
        ++first_arrival[next + 1];
    }
    std::partial_sum(first_arrival.begin(), first_arrival.end(), first_arrival.begin());

    std::vector<int> place = first_arrival;
    for (int row = 0; row < section.branches(); ++row) {
        const int branch = section.branch(row % states, row / states);
        const int next = section.next_state[branch];
        ranks.push_back(place[next] - first_arrival[next]);
        input_is_next_state = input_is_next_state && next == row / states;
        rank_mask |= ranks.back();
        arrivals[place[next]++] = {static_cast<std::uint16_t>(row),
                                   static_cast<std::uint16_t>(row % states)};
        next_state.push_back(next);
        codewords.insert(codewords.end(), section.codeword(branch),
                         section.codeword(branch) + section.codeword_size());
    }
    for (int period = 0; period < section.periods; ++period) {
        forms.emplace_back(&codewords[period * section.n_tx], section.codeword_size(), section.n_tx,
                           section.branches(), per_state ? states : 1);
    }
}

float least_magnitude(const float* values, int count)
{
    std::int32_t least = INT32_MAX;
    for (int i = 0; i < count; ++i) {
        least = std::min(least, bits_of(values[i]) & INT32_MAX);
    }
    float value = 0;
    std::memcpy(&value, &least, sizeof value);
    return value;
}

viterbi_paths::viterbi_paths(const frame_format& frame, bool per_state)
{
    std::map<const trellis*, int> known;
    for (const frame_step& step : frame.steps()) {
        const auto [entry, is_new] = known.emplace(step.section, d_sections.size());
        if (is_new) {
            const section_rows& added = d_sections.emplace_back(*step.section, per_state);
            d_states = std::max<int>(d_states, added.first_arrival.size() - 1);
            d_most_rows = std::max(d_most_rows, step.section->branches());
        }
        d_section_of_step.push_back(entry->second);
    }
    for (section_rows& rows : d_sections) {
        rows.first_arrival.resize(d_states + 1, rows.section.branches());
    }
    d_metrics.resize(d_states);
    d_next_metrics.resize(d_states);
    d_keys.resize(d_most_rows);
    d_winners.resize(d_states + 3);
    d_decisions.resize(d_states * frame.steps().size());
}

void viterbi_paths::start()
{
    std::fill(d_metrics.begin(), d_metrics.end(), unreached);
    d_metrics[0] = 0;
}

const section_rows::arrival* viterbi_paths::select(int step, const float* branch_metrics)
{
    const section_rows& section = rows(step);
    std::uint16_t* decisions = &d_decisions[static_cast<std::size_t>(step) * d_states];
    if (!section.input_is_next_state) {
        write_keys(section, d_metrics.data(), branch_metrics, d_keys.data());
    }
    float least = unreached;
    for (int state = 0; state < d_states; ++state) {
        const auto* first = section.arrivals.data() + section.first_arrival[state];
        const auto* end = section.arrivals.data() + section.first_arrival[state + 1];
        std::int32_t best = INT32_MAX;
        if (section.input_is_next_state && first != end) {
            best = least_key_of_input(section, state, d_metrics.data(), branch_metrics);
        } else {
#pragma GCC unroll 4
            for (const auto* arrival = first; arrival != end; ++arrival) {
                best = std::min(best, d_keys[arrival->row]);
            }
        }
        const auto winner = first == end ? section.arrivals[0] : first[best & section.rank_mask];
        d_winners[state] = winner;
        decisions[state] = winner.row;
        d_next_metrics[state] =
            first == end ? unreached : d_metrics[winner.source] + branch_metrics[winner.row];
        least = std::min(least, d_next_metrics[state]);
    }
    // Only differences matter; removing the rest keeps a long frame as precise as a short one.
    for (int state = 0; state < d_states; ++state) {
        d_metrics[state] = std::min(d_next_metrics[state] - least, unreached);
    }
    return d_winners.data();
}

int viterbi_paths::best_state() const
{
    return static_cast<int>(std::min_element(d_metrics.begin(), d_metrics.end()) -
                            d_metrics.begin());
}

void viterbi_paths::trace_back(int first_step, int* inputs) const
{
    int state = best_state();
    for (int step = static_cast<int>(d_section_of_step.size()) - 1; step >= first_step; --step) {
        const int row = d_decisions[static_cast<std::size_t>(step) * d_states + state];
        const int states = rows(step).section.states;
        inputs[step] = row / states;
        state = row % states;
    }
}

} // namespace gr::spacetime
