// The fused Viterbi searches. Each lane of a vector holds one state, and a block is one vector of
// states. A pass extends every state of one block along one branch each, and a permutation takes
// the results to the states of one block. Any trellis splits into such passes.
#pragma once

#include <gnuradio/gr_complex.h>

#include <volk/volk_alloc.hh>

#include <cstdint>
#include <string>

namespace gr::spacetime
{

constexpr int most_lane_states = 256;
constexpr int grid_columns = 4;
constexpr int funnel_states = grid_columns * grid_columns;
constexpr int funnel_lanes = 8;
//! A winner's tag travels in the low bits of its metric, so there can be only so many.
constexpr int most_lane_tags = 1024;

//! One symbol period of a trellis.
struct lane_stage {
    struct group {
        int source_block;
        int passes;
        //! The passes come in rows of grid_columns. Those of a row send the same imaginary parts
        //! and those of a column the same real parts, so they share most of the arithmetic.
        bool grid;
    };
    struct origin {
        std::uint16_t source;
        std::uint16_t input;
    };

    std::vector<group> groups;    //!< in the order of the passes, which is by next block
    std::vector<int> first_group; //!< [next block], and one past the last
    //! [pass][term][source lane]: those of quadratic_forms after the constant, then the EWD's
    //! weight. In delay form, for the second antenna alone.
    volk::vector<float> terms;
    //! [pass][source lane, tag][next lane]. The tag is all ones where nothing arrives.
    volk::vector<std::int32_t> routes;
    //! [pass][antenna][re, im][next lane]. In delay form [block][antenna][re, im][lane].
    volk::vector<float> sent;
    std::vector<origin> origins; //!< [tag][next state]

    /*!
     * Empty, or the same branches as a funnel: a grid of passes that each lead a whole block to one
     * next state. That needs no permutation across a vector's halves, which AVX2 does slowly.
     */
    std::vector<int> funnel_next;     //!< [pass]
    volk::vector<float> funnel_terms; //!< [source block][pass][term][source lane]
};

struct lane_period {
    const lane_stage* stage;
    int step;
    int step_periods; //!< the step's length if it ends here, and otherwise 0
};

struct lane_trellis {
    int n_tx = 0;
    int blocks = 0;
    /*!
     * Two antennas, of which the first sends what the state dictates and the second what the next
     * state does. A metric then has three terms that vary, not eight, and the tag is the source.
     */
    bool delay_form = false;
    int tag_mask = 0;
    std::vector<lane_period> periods; //!< [symbol]
};

struct lane_search {
    const lane_trellis* trellis;
    int n_rx;
    int first_symbol;
    const gr_complex* samples; //!< [symbol][n_rx]
    const gr_complex* channel; //!< [symbol][n_tx][n_rx], or for survivors the one to start from
    int channel_stride;
    std::uint16_t* decisions; //!< room for [symbol][state]
    int* inputs;              //!< the result, [step]
};

//! See survivor_rule and survivor_start.
struct lane_learning {
    bool energy_weighted;
    bool exact;
    float forgetting;
    float start_weight;
    const gr_complex* turn;   //!< null, or [n_tx] factors by which the gains turn after each step
    gr_complex* last_channel; //!< the result, [n_tx][n_rx]
};

struct trellis_kernels {
    int lanes;
    void (*known_channel)(const lane_search& search);
    void (*survivors)(const lane_search& search, const lane_learning& learning);
};

const trellis_kernels& trellis_kernels_for(std::string_view kernel);

} // namespace gr::spacetime
