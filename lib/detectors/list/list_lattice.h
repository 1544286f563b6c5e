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
        float
            cost; //!< -log probability of all paths up to and along this edge, over the best edge's
    };
    static constexpr std::uint16_t dropped = 0xFFFF;

    //! A slip turns the channel and the data together, so that the samples do not show it.
    struct slip_risk {
        bool channel_moves;
        float inherited; //!< the chance that the frame began on the last one's slip
        float pilot_snr; //!< the first pilots' energy over the noise
    };

    //! A step has at most `most_edges`, and those more than `beam` behind its best are dropped.
    path_lattice(const frame_format& frame, int most_edges, float beam);

    void clear();
    //! Room for the next step's edges, valid until the next call.
    edge* add_step(int edges);

    //! The survivors of the latest step that found no room had this share of its probability.
    void let_go(float share) { d_let_go[d_first_edge.size() - 2] = share; }

    //! Follows the likeliest edges back from a last survivor.
    void trace_back(int survivor, int* inputs) const;

    //! Writes log P(1)/P(0) of each payload bit. `last_costs` has one entry per possible survivor.
    void bit_llrs(const float* last_costs, const slip_risk& risk, float* llrs);
    //! The part of the last bits' doubt, as bit_llrs() found it, that a slip accounts for.
    float last_slip() const { return d_last_slip; }

private:
    int edges_at(int step) const { return d_first_edge[step + 1] - d_first_edge[step]; }
    float lost_at(int step) const;
    void weigh_losses(const slip_risk& risk);
    void weigh_slips(const slip_risk& risk);

    frame_format d_frame;
    int d_most_edges;
    float d_beam;
    float d_beam_edge; // the probability lost per kept edge, while the list has room
    bool d_can_slip;
    bool d_cuts_only_channels;
    float d_last_slip = 0;
    std::vector<edge> d_edges;
    std::vector<int> d_first_edge; // [step], and one past the end
    std::vector<float> d_doubt;    // [step]: the chance that a bit is wrong in every kept path
    std::vector<float> d_lost, d_let_go; // [step]
    std::vector<float> d_posterior, d_earlier, d_arriving, d_weights;
};

} // namespace gr::spacetime
