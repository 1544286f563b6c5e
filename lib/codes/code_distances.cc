// A branch-and-bound search over pairs of paths. A only grows along a pair, and its rank,
// determinant and trace grow with it, so a pair that is no better than the best so far is dropped.
#include <gnuradio/spacetime/code_distances.h>

#include "codes/distance_matrix.h"
#include "codes/linear_distances.h"
#include <gnuradio/spacetime/limits.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <unordered_map>

namespace gr::spacetime
{
namespace
{

constexpr int longest_error_event = 80;
// In pairs of branches: what every step of a search may try, and what the search may try besides.
constexpr std::size_t pairs_per_step = 1 << 14;
constexpr std::size_t spare_pairs = 1 << 23;
constexpr double no_event = std::numeric_limits<double>::infinity();

enum class criterion { trace, rank_then_determinant };

struct path_pair {
    int one_state;
    int other_state;
    distance_matrix distance;
    double score;
};

std::vector<int> reachable_states(const trellis& section)
{
    std::vector<int> states = {0};
    std::vector<bool> reached(section.states, false);
    reached[0] = true;
    for (std::size_t i = 0; i < states.size(); ++i) {
        for (int input = 0; input < section.inputs(); ++input) {
            const int next = section.next_state[section.branch(states[i], input)];
            if (!reached[next]) {
                reached[next] = true;
                states.push_back(next);
            }
        }
    }
    return states;
}

class error_event_search
{
public:
    error_event_search(const code& analysed, const trellis& section, criterion judged_by)
        : d_section(section), d_single_blocks(analysed.family() != code_family::trellis),
          d_criterion(judged_by)
    {
        bound_by_one_event(analysed.definition().tail);
        search(0); // a quick bound, with which the wide search drops most pairs at once
        if (!d_exhaustive) {
            search(spare_pairs);
        }
    }

    double minimum() const { return d_minimum; }
    bool exhaustive() const { return d_exhaustive; }

private:
    double score_of(const distance_matrix& distance) const
    {
        return d_criterion == criterion::trace ? distance.trace()
                                               : distance.rank_then_determinant();
    }

    // Two inputs and then the tail, in case a narrowed search loses every pair that would meet.
    void bound_by_one_event(const std::vector<trellis>& tail)
    {
        distance_matrix distance(d_section.n_tx);
        distance.add_difference(d_section, 0, 1);
        int one = d_section.next_state[0];
        int other = d_section.next_state[1];
        for (const trellis& step : tail) {
            distance.add_difference(step, one, other);
            one = step.next_state[one];
            other = step.next_state[other];
        }
        d_minimum = score_of(distance);
    }

    void search(std::size_t spare)
    {
        const std::size_t fan_out = std::size_t{1} << (2 * d_section.bits);
        d_exhaustive = true;
        d_least_trace.clear();
        std::vector<path_pair> open;
        for (const int state : d_single_blocks ? std::vector{0} : reachable_states(d_section)) {
            open.push_back({state, state, distance_matrix(d_section.n_tx), -1.0 * d_section.n_tx});
        }
        for (int length = 0; length < longest_error_event && !open.empty(); ++length) {
            const std::size_t width = 1 + (pairs_per_step + spare / 2) / fan_out;
            keep_best(open, width);
            spare -= std::min(spare, open.size() * fan_out);
            std::vector<path_pair> longer;
            for (const path_pair& pair : open) {
                extend(pair, longer);
                if (longer.size() > 2 * width) {
                    keep_best(longer, width);
                }
            }
            open = std::move(longer);
        }
        d_exhaustive = d_exhaustive && open.empty();
    }

    void extend(const path_pair& pair, std::vector<path_pair>& longer)
    {
        const bool parting = pair.one_state == pair.other_state;
        for (int one = 0; one < d_section.inputs(); ++one) {
            for (int other = parting ? one + 1 : 0; other < d_section.inputs(); ++other) {
                consider(pair.distance, d_section.branch(pair.one_state, one),
                         d_section.branch(pair.other_state, other), longer);
            }
        }
    }

    void consider(distance_matrix distance, int one_branch, int other_branch,
                  std::vector<path_pair>& longer)
    {
        distance.add_difference(d_section, one_branch, other_branch);
        const double score = score_of(distance);
        if (!could_improve(score)) {
            return;
        }
        const auto [one, other] =
            std::minmax(d_section.next_state[one_branch], d_section.next_state[other_branch]);
        if (one == other || d_single_blocks) {
            d_minimum = score;
            return;
        }
        // Of two pairs in the same states, one whose A is a larger multiple can never win.
        const std::uint64_t shape = d_criterion == criterion::trace ? 0 : distance.shape();
        const std::uint64_t key = shape + one * limits::states + other;
        double& least = d_least_trace.try_emplace(key, no_event).first->second;
        if (distance.trace() < least * (1 - 1e-6)) {
            least = distance.trace();
            longer.push_back({one, other, distance, score});
        }
    }

    // Codewords are floats, so equal scores differ by their rounding.
    bool could_improve(double score) const { return score + 1e-5 * std::abs(score) < d_minimum; }

    void keep_best(std::vector<path_pair>& pairs, std::size_t width)
    {
        const auto hopeless = [&](const path_pair& pair) { return !could_improve(pair.score); };
        pairs.erase(std::remove_if(pairs.begin(), pairs.end(), hopeless), pairs.end());
        if (pairs.size() > width) {
            const auto end = pairs.begin() + static_cast<std::ptrdiff_t>(width);
            std::nth_element(pairs.begin(), end, pairs.end(),
                             [](const auto& a, const auto& b) { return a.score < b.score; });
            pairs.erase(end, pairs.end());
            d_exhaustive = false;
        }
    }

    const trellis& d_section;
    bool d_single_blocks;
    criterion d_criterion;
    double d_minimum = no_event;
    bool d_exhaustive = true;
    std::unordered_map<std::uint64_t, double> d_least_trace;
};

} // namespace

code_distances minimum_distances(const code& analysed)
{
    if (analysed.is_linear()) {
        return linear_distances(analysed.section());
    }
    code_distances found{analysed.n_tx(), no_event, no_event, true};
    for (const trellis* section : {&analysed.section(), analysed.opening()}) {
        if (section == nullptr) {
            continue;
        }
        const error_event_search trace(analysed, *section, criterion::trace);
        const error_event_search product(analysed, *section, criterion::rank_then_determinant);
        const int lacking = static_cast<int>(std::max(-product.minimum(), 0.0));
        found.rank = std::min(found.rank, analysed.n_tx() - lacking);
        found.determinant = std::min(found.determinant, std::max(product.minimum(), 0.0));
        found.trace = std::min(found.trace, trace.minimum());
        found.exhaustive = found.exhaustive && trace.exhaustive() && product.exhaustive();
    }
    return found;
}

} // namespace gr::spacetime
