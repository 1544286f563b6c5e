#pragma once

#include "fec/fec_kernels.h"
#include "fec/ldpc_matrices.h"

#include <volk/volk_alloc.hh>

namespace gr::spacetime::fec
{

//! Fills in the parity bits that follow the message bits in `word`, which has one bit to a byte.
void add_parity(const base_matrix& matrix, std::uint8_t* word);

//! Layered belief propagation on one word, with a block row's checks side by side in the lanes.
class ldpc_decoder
{
public:
    static constexpr int usual_iterations = 50;
    //! The input for a bit that is known to be 0.
    static constexpr soft_bit known_zero = 128 * steps_per_nat;

    explicit ldpc_decoder(const base_matrix& matrix);

    //! Replaces what was received with the beliefs. True if they satisfy every check.
    bool decode(soft_bit* word, int most_iterations = usual_iterations);

private:
    const fec_kernels& d_kernels = fec_kernels_for();
    int d_lifting;
    int d_padded;
    int d_column_size;
    std::array<int, base_matrix::columns> d_last_shifts{};
    std::vector<int> d_layer_starts;
    std::vector<ldpc_edge> d_edges;
    volk::vector<soft_bit> d_beliefs;
    volk::vector<soft_bit> d_messages;
};

} // namespace gr::spacetime::fec
