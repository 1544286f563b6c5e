#include "fec/ldpc_code.h"

#include "support/arguments.h"

#include <algorithm>

namespace gr::spacetime::fec
{
namespace
{

int whole_vectors(int count) { return (count + soft_vector - 1) / soft_vector * soft_vector; }

//! Adds to `sum` what block columns `first` to `last - 1` of `word` give to a block row's checks.
void add_blocks(const base_matrix& matrix, int row, int first, int last, const std::uint8_t* word,
                std::uint8_t* sum)
{
    const int lifting = matrix.lifting;
    for (int column = first; column < last; ++column) {
        const int shift = matrix.shifts[row][column];
        if (shift == base_matrix::empty) {
            continue;
        }
        const std::uint8_t* const block = word + column * lifting;
        std::uint8_t* const wrapped = sum + lifting - shift;
        std::transform(sum, wrapped, block + shift, sum, std::bit_xor<>());
        std::transform(block, block + shift, wrapped, wrapped, std::bit_xor<>());
    }
}

} // namespace

// In the sum of all block rows the double diagonal cancels, which leaves the first parity block.
// Each row then gives the next one.
void add_parity(const base_matrix& matrix, std::uint8_t* word)
{
    const int lifting = matrix.lifting;
    const int first_parity = base_matrix::columns - matrix.rows();
    std::uint8_t* const parity = word + matrix.message_bits();
    std::fill_n(parity, matrix.parity_bits(), 0);
    add_blocks(matrix, matrix.rows() - 1, 0, first_parity, word, parity);
    for (int row = 0; row + 1 < matrix.rows(); ++row) {
        std::uint8_t* const next = parity + (row + 1) * lifting;
        add_blocks(matrix, row, 0, first_parity, word, next);
        std::transform(next, next + lifting, parity, parity, std::bit_xor<>());
    }
    for (int row = 0; row + 1 < matrix.rows(); ++row) {
        add_blocks(matrix, row, first_parity, first_parity + row + 1, word,
                   parity + (row + 1) * lifting);
    }
}

ldpc_decoder::ldpc_decoder(const base_matrix& matrix)
    : d_lifting(in_range("the LDPC block size", matrix.lifting, 1, ldpc_graph::most_padded)),
      d_padded(whole_vectors(d_lifting)), d_column_size(2 * d_padded), d_layer_starts{0},
      d_beliefs(base_matrix::columns * d_column_size)
{
    for (const auto& row : matrix.shifts) {
        for (int column = 0; column < base_matrix::columns; ++column) {
            if (row[column] != base_matrix::empty) {
                d_last_shifts[column] = row[column];
            }
        }
    }
    auto previous = d_last_shifts;
    for (const auto& row : matrix.shifts) {
        for (int column = 0; column < base_matrix::columns; ++column) {
            if (const int shift = row[column]; shift != base_matrix::empty) {
                d_edges.push_back({column * d_column_size,
                                   (shift - previous[column] + d_lifting) % d_lifting,
                                   (shift - d_last_shifts[column] + d_lifting) % d_lifting});
                previous[column] = shift;
            }
        }
        d_layer_starts.push_back(static_cast<int>(d_edges.size()));
    }
    d_messages.resize(d_edges.size() * d_padded);
}

bool ldpc_decoder::decode(soft_bit* word, int most_iterations)
{
    for (int column = 0; column < base_matrix::columns; ++column) {
        const soft_bit* const block = word + column * d_lifting;
        soft_bit* const stored = &d_beliefs[column * d_column_size];
        for (int done = 0, from = d_last_shifts[column]; done < d_column_size; from = 0) {
            const int count = std::min(d_lifting - from, d_column_size - done);
            std::copy_n(block + from, count, stored + done);
            done += count;
        }
    }
    const ldpc_graph graph{d_lifting,
                           d_padded,
                           static_cast<int>(d_layer_starts.size()) - 1,
                           d_layer_starts.data(),
                           d_edges.data(),
                           d_beliefs.data(),
                           d_messages.data()};
    if (d_kernels.checks_hold(graph)) {
        return true;
    }
    std::fill(d_messages.begin(), d_messages.end(), 0);
    bool solved = false;
    for (int iteration = 0; iteration < most_iterations && !solved; ++iteration) {
        d_kernels.update_layers(graph);
        solved = d_kernels.checks_hold(graph);
    }
    for (int column = 0; column < base_matrix::columns; ++column) {
        std::copy_n(&d_beliefs[column * d_column_size + d_lifting - d_last_shifts[column]],
                    d_lifting, word + column * d_lifting);
    }
    return solved;
}

} // namespace gr::spacetime::fec
