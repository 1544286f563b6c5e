// Add-compare-select and traceback over the steps of any frame.
#pragma once

#include "detectors/viterbi/quadratic_forms.h"
#include <gnuradio/spacetime/frame_format.h>

namespace gr::spacetime
{

//! A trellis section with its branches in rows, row = input * states + state.
struct section_rows {
    struct arrival {
        std::uint16_t row;
        std::uint16_t source;
    };

    //! `per_state` says whether each state will bring its own channel to `forms`.
    section_rows(const trellis& section, bool per_state);

    const gr_complex* codeword(int row) const { return &codewords[row * section.codeword_size()]; }

    const trellis& section;
    std::vector<gr_complex> codewords;     //!< [row][period][antenna]
    std::vector<quadratic_forms> forms;    //!< [period]
    std::vector<std::uint16_t> next_state; //!< [row]
    std::vector<arrival> arrivals;         //!< grouped by next state
    std::vector<std::int32_t> ranks; //!< [row], its place among the arrivals in its next state
    std::int32_t rank_mask = 0;
    std::vector<int> first_arrival; //!< [next state], and one past the last
    //! And the states fill whole quads. Each next state's arrivals then lie side by side.
    bool input_is_next_state;
};

//! The least absolute value. It compares the floats as integers, which compilers will vectorise.
float least_magnitude(const float* values, int count);

class viterbi_paths
{
public:
    viterbi_paths(const frame_format& frame, bool per_state);

    int states() const { return d_states; }
    int most_rows() const { return d_most_rows; }
    const std::vector<section_rows>& sections() const { return d_sections; }
    int section_index(int step) const { return d_section_of_step[step]; }
    const section_rows& rows(int step) const { return d_sections[section_index(step)]; }

    //! Leaves one path, in state 0.
    void start();
    //! Keeps the best arrival in each state, given a metric per row, and returns those arrivals,
    //! padded to a multiple of four.
    const section_rows::arrival* select(int step, const float* branch_metrics);
    int best_state() const;
    //! Writes the best path's inputs from `first_step` on.
    void trace_back(int first_step, int* inputs) const;

private:
    static constexpr float unreached = 1e30F;

    int d_states = 1;
    int d_most_rows = 1;
    std::vector<section_rows> d_sections;
    std::vector<int> d_section_of_step;
    std::vector<float> d_metrics;
    std::vector<float> d_next_metrics;
    std::vector<std::int32_t> d_keys; // [row]
    std::vector<section_rows::arrival> d_winners;
    std::vector<std::uint16_t> d_decisions; // the winning row, [step][state]
};

} // namespace gr::spacetime
