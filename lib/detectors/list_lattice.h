#pragma once

#include <gnuradio/spacetime/frame_format.h>

#include <cstdint>
#include <vector>

namespace gr::spacetime
{

//! The branches that a list search kept, merged ones included: decisions and their confidence.
class path_lattice
{
public:
    struct edge {
        std::uint16_t from; //!< a survivor of the step before
        std::uint16_t to;   //!< a survivor of this step, or `dropped`
        std::uint32_t input;
        float cost; //!< -log probability of all paths up to and along this edge, plus a constant
    };
    static constexpr std::uint16_t dropped = 0xFFFF;

    path_lattice(int steps, int most_edges);

    void clear();
    //! Room for the next step's edges, valid until the next call.
    edge* add_step(int edges);

    //! Follows the likeliest edges back from a last survivor.
    void trace_back(int survivor, int* inputs) const;

    /*!
     * Writes log P(1)/P(0) of each payload bit. `last_costs` are those of the last survivors, and
     * `doubt` is added to both probabilities, for the paths that the search never kept.
     */
    void bit_llrs(const frame_format& frame, const float* last_costs, int survivors, float doubt,
                  float* llrs);

private:
    std::vector<edge> d_edges;
    std::vector<int> d_first_edge; // [step], and one past the end
    std::vector<float> d_posterior;
    std::vector<float> d_earlier;
    std::vector<float> d_arriving;
};

} // namespace gr::spacetime
