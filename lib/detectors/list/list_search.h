#pragma once

#include "detectors/linear/branch_tree.h"
#include "detectors/list/list_filters.h"
#include "detectors/list/list_lattice.h"
#include <gnuradio/spacetime/frame_detector.h>

#include <map>

namespace gr::spacetime
{

//! How well a belief explains a frame, with the data averaged out.
struct search_score {
    double cost;   //!< -log likelihood, up to a constant of the frame
    double misfit; //!< mean normalised innovation: 1 if the belief is right
    int samples;

    //! The cost had every variance been scaled to fit; it compares beliefs whatever their noise.
    double fitted_cost() const { return cost - samples * (misfit - 1 - std::log(misfit)); }
};

/*!
 * A beam search over a frame's paths, each with its own Kalman filter of the channel.
 *
 * A step scores every branch roughly, filters a shortlist exactly, merges paths whose recent
 * inputs agree, and keeps those within the beam of the best, up to `survivors`.
 */
class list_search
{
public:
    list_search(const frame_format& frame, int n_rx, int survivors, const std::string& kernel);

    //! The most branches that one step keeps.
    static int shortlist_size(const frame_format& frame, int survivors);

    //! Searches the frame's first `steps` steps.
    search_score run(const observation& seen, const link_belief& belief,
                     const channel_memory& memory, int steps);

    // Results of the last run, which must have covered the frame.
    void best_path(int* inputs) const;
    //! Whether the best path outweighs all others together, and so has the likeliest bits too.
    bool is_certain() const;
    void bit_llrs(float* llrs);
    void remember_channel(channel_memory& memory);
    //! After bit_llrs(), which weighs the branches that were cut.
    void remember_slip(channel_memory& memory) const;

private:
    struct survivor_list {
        explicit survivor_list(int capacity);
        int count = 0;
        std::vector<std::int32_t> filter, state;
        volk::vector<float> cost; // over the best survivor's
        struct past {
            std::uint64_t inputs; // the latest in the low bits
            float misfit;         // over d_misfit
            float dilution;       // log of the probability over that of the likeliest path merged
            std::uint16_t origin; // a path_origin, or beyond those a rival's number
            std::uint16_t node;   // its number in the lattice
        };
        std::vector<past> history;
    };

    const float* codeword_table(const trellis& section, int spare_bits);
    void start_paths(const channel_memory& memory);
    float inherited_slip(const link_belief& belief, const channel_memory& memory) const;
    float best_inherited_slip() const;
    float best_pilot_snr() const;
    void add_path(int filter, int state, float cost, survivor_list::past history);
    void offer_fresh_channel();
    int choose_branches(const trellis& section, const float* codewords, const gr_complex* samples,
                        const gr_complex* turn);
    int search_branches(const frame_step& step, const gr_complex* samples, const gr_complex* turn);
    void merge_and_prune(const frame_step& step, int children);
    void keep_likeliest();
    bool shares_best_rotation(int survivor) const;
    void read_gains(int survivor, link_gains& gains) const;
    void remember_rivals(channel_memory& memory);

    frame_format d_frame;
    int d_n_rx;
    bool d_is_ambiguous;
    float d_pilot_energy;
    int d_survivors;
    int d_shortlist;
    float d_beam;
    std::uint64_t d_long_past, d_short_past; // masks of a path's latest inputs
    survivor_kernels d_kernels;
    filter_generations d_filters;
    path_lattice d_lattice;
    std::unique_ptr<branch_tree> d_tree; // in place of the codeword tables, for a large linear code

    std::map<std::pair<const trellis*, int>, volk::vector<float>> d_codewords;
    std::vector<const float*> d_step_codewords;
    volk::vector<float> d_branch_costs;
    std::vector<std::int32_t> d_chosen;
    std::vector<int> d_parent, d_input;
    std::vector<float> d_costs;
    std::vector<std::uint64_t> d_keys;
    struct slot {
        std::uint64_t step;
        int survivor;
    };
    std::vector<slot> d_slots; // a hash table from key to survivor, valid for one step
    std::uint64_t d_steps_taken = 0;

    std::unique_ptr<survivor_list> d_paths, d_next_paths;
    path_origin d_rivals_origin = nearby_channel;
    int d_best = 0;
    double d_cost = 0;   // of the best survivor
    double d_misfit = 0; // likewise
    double d_best_share = 0;
    float d_inherited = 0; // the chance that the remembered channel leads paths astray
    float d_slipped = 0;   // the chance of a slip since the last pilots
};

} // namespace gr::spacetime
