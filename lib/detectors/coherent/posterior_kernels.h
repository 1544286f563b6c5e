// The forward-backward algorithm's work on every branch of a step, with rows as in section_rows.
#pragma once

#include <string>

namespace gr::spacetime
{

//! Arrays by row are aligned, and padded to a multiple of this.
constexpr int posterior_lanes = 16;
//! No probability falls below 1e-100, so a product of three of them cannot vanish.
constexpr float least_log_weight = -230;
constexpr double least_weight = 1e-100;

struct step_weights {
    float* distances;    //!< [row]
    double* likelihoods; //!< [row], over the likeliest row's
};

/*!
 * The inputs of a 16-state step as the points of 16-QAM, where a distance is the sum of a column's
 * part and a row's. Only the branches along two edges of the grid then need an exponential.
 */
struct input_grid {
    static constexpr int states = 16;
    static constexpr int side = 4;
    //! [column][row]. The edges are [column][0], then [0][row].
    int inputs[side][side];
};

struct posterior_kernels {
    //! As weigh(), for two antennas. The table holds only the edges, as [edge][place][state].
    void (*weigh_grid)(const float* table, const float* coefficients, const input_grid& grid,
                       float precision, const step_weights& out);

    //! `table` is [row / posterior_lanes][term][row % posterior_lanes], padded with the last row.
    void (*weigh)(const float* table, const float* coefficients, int terms, int rows,
                  float precision, const step_weights& out);

    // The two below are for a section whose input_is_next_state.
    void (*step_back)(const double* likelihoods, int states, int inputs, const double* after,
                      double* before);
    //! Writes the probability `arriving` by each input. Returns the sum of the rows' distances,
    //! each times its probability.
    double (*step_forward)(const step_weights& weights, int states, int inputs,
                           const double* before, const double* after, double* arriving);
};

const posterior_kernels& posterior_kernels_for(std::string_view kernel);

} // namespace gr::spacetime
