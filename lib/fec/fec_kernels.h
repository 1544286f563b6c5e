// The decoders' inner loops. They work in integers, so every target gives the same result.
#pragma once

#include "fec/soft_bit.h"
#include "simd/dispatch.h"

namespace gr::spacetime::fec
{

//! The most soft bits in a vector.
constexpr int soft_vector = 32;

constexpr int trellis_states = 64;

//! One circulant of a parity-check matrix, as the layered decoder meets it.
struct ldpc_edge {
    int column;     //!< where its block column starts in `beliefs`
    int turn;       //!< its shift, less that of the column's previous circulant
    int final_turn; //!< its shift, less that of the column's last circulant
};

/*!
 * A block column is stored rotated, as the last layer to touch it left it, and repeats with period
 * `lifting` over `lifting + padded` places. So any rotation is one unaligned load, and the lanes
 * beyond `lifting` just repeat the first ones.
 */
struct ldpc_graph {
    static constexpr int most_padded = 96;

    int lifting; //!< Z, the size of a circulant
    int padded;  //!< rounded up to whole soft_vectors
    int layers;
    const int* layer_starts; //!< [layers + 1], into `edges`
    const ldpc_edge* edges;
    soft_bit* beliefs;
    soft_bit* messages; //!< [edge][padded], from checks to bits
};

struct fec_kernels {
    //! From log P(1)/P(0), limited to surest_input. NaN becomes 0.
    void (*quantise)(const float* llrs, int count, soft_bit* soft);

    /*!
     * Viterbi's forward pass from state 0, on two soft bits a step. `signs` is [2][states / 2]: -1
     * where that output is 1 on the branch from state i to 2 i, else 1. Bit s / 2 + 32 (s % 2) of a
     * step's decisions is set if state s was reached from the upper half of the states.
     */
    void (*add_compare_select)(const soft_bit* received, int steps, const soft_bit* signs,
                               std::uint64_t* decisions);

    //! One iteration of layered belief propagation.
    void (*update_layers)(const ldpc_graph& graph);
    bool (*checks_hold)(const ldpc_graph& graph);
};

const fec_kernels& fec_kernels_for(std::string_view kernel = selected_kernel());

} // namespace gr::spacetime::fec
