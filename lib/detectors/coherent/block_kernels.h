// Maximum likelihood for block codes with a known channel. Blocks are independent, so each lane
// takes one. Trying every codeword stays exact when the channel moves within a block; while it
// holds, an orthogonal code's symbols can be tried one by one.
#pragma once

#include "codes/real_form.h"

#include <volk/volk_alloc.hh>

#include <cstdint>
#include <string>

namespace gr::spacetime
{

constexpr int most_block_lanes = 16;
constexpr int most_block_bits = 12;
constexpr int most_block_columns = 64;
//! Codewords are tried so many at a time.
constexpr int codeword_batch = 4;
constexpr float largest_llr = 100;

//! Some of a frame's steps.
struct block_places {
    void add(int step, int first_bit, int first_symbol)
    {
        steps.push_back(step);
        first_bits.push_back(first_bit);
        first_symbols.push_back(first_symbol);
    }
    //! After the last add().
    void pad() { first_symbols.resize(steps.size() + most_block_lanes - 1, first_symbols.back()); }

    std::vector<int> steps;
    std::vector<int> first_bits;
    volk::vector<std::int32_t> first_symbols; //!< padded to whole vectors
};

//! The steps of a frame that share one set of codewords.
struct block_set : block_places {
    //! Terms that are multiples of each other, as many are in an orthogonal design, share a column.
    struct share {
        int column;
        float factor;
    };

    int n_tx = 0;
    int periods = 0;
    int bits = 0;
    int columns = 0;
    std::vector<share> shares; //!< [period][term of quadratic_forms]
    std::vector<float> table;  //!< [codeword][column], padded to whole batches
};

struct block_search {
    int n_rx;
    const gr_complex* samples; //!< [symbol][n_rx]
    const gr_complex* channel; //!< [symbol][n_tx][n_rx]
    int channel_stride;
    float* scratch; //!< aligned room for [codeword][most_block_lanes]
};

struct block_kernels {
    //! Writes the nearest codeword of each of the set's steps.
    void (*decide)(const block_set& set, const block_search& search, int* inputs);
    //! Writes log P(1)/P(0) for its bits below `bits`. Returns the residual's expected energy.
    double (*weigh)(const block_set& set, const block_search& search, float noise_power, int bits,
                    float* llrs);

    //! The same two, for an orthogonal code and a channel that holds through each block.
    void (*decide_symbols)(const real_form& form, const block_places& places,
                           const block_search& search, int* inputs);
    double (*weigh_symbols)(const real_form& form, const block_places& places,
                            const block_search& search, float noise_power, int bits, float* llrs);
};

const block_kernels& block_kernels_for(std::string_view kernel);

} // namespace gr::spacetime
