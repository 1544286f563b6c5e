#include "detectors/list_lattice.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::spacetime
{

path_lattice::path_lattice(int steps, int most_edges)
    : d_posterior(most_edges), d_earlier(most_edges), d_arriving(most_edges)
{
    // Only the pages that a search reaches become memory in use.
    d_edges.reserve(static_cast<std::size_t>(steps) * most_edges);
    d_first_edge.reserve(steps + 1);
}

void path_lattice::clear() { d_first_edge.assign(1, 0); }

path_lattice::edge* path_lattice::add_step(int edges)
{
    const int first = d_first_edge.back();
    d_first_edge.push_back(first + edges);
    if (d_edges.size() < static_cast<std::size_t>(first) + edges) {
        d_edges.resize(first + edges);
    }
    return &d_edges[first];
}

void path_lattice::trace_back(int survivor, int* inputs) const
{
    for (int step = static_cast<int>(d_first_edge.size()) - 2; step >= 0; --step) {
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

void path_lattice::bit_llrs(const frame_format& frame, const float* last_costs, int survivors,
                            float doubt, float* llrs)
{
    float total = 0;
    for (int i = 0; i < survivors; ++i) {
        total += d_posterior[i] = std::exp(-last_costs[i]);
    }
    // Backwards, each survivor's probability is shared among the edges that led to it.
    for (int step = static_cast<int>(d_first_edge.size()) - 2; step >= 0; --step) {
        const edge* const begin = d_edges.data() + d_first_edge[step];
        const edge* const end = d_edges.data() + d_first_edge[step + 1];
        std::fill(d_arriving.begin(), d_arriving.end(), 0.0F);
        std::fill(d_earlier.begin(), d_earlier.end(), 0.0F);
        for (const edge* branch = begin; branch != end; ++branch) {
            if (branch->to != dropped) {
                d_arriving[branch->to] += std::exp(-branch->cost);
            }
        }
        const frame_step& place = frame.steps()[step];
        const int bits = place.section->bits;
        float mass[16][2] = {};
        for (const edge* branch = begin; branch != end; ++branch) {
            if (branch->to != dropped) {
                const float share =
                    d_posterior[branch->to] * (std::exp(-branch->cost) / d_arriving[branch->to]);
                d_earlier[branch->from] += share;
                for (int bit = 0; bit < bits; ++bit) {
                    mass[bit][(branch->input >> (bits - 1 - bit)) & 1] += share;
                }
            }
        }
        for (int bit = 0; bit < bits && place.first_bit + bit < 8 * frame.payload_bytes(); ++bit) {
            llrs[place.first_bit + bit] =
                std::log((mass[bit][1] + doubt * total) / (mass[bit][0] + doubt * total));
        }
        d_posterior.swap(d_earlier);
    }
}

} // namespace gr::spacetime
