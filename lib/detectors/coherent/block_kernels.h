// Maximum likelihood for block codes with a known channel. Blocks are independent, so each lane
// takes one. Every codeword is tried, which stays exact when the channel moves within a block.
#pragma once

#include <gnuradio/gr_complex.h>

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

//! The steps of a frame that share one set of codewords.
struct block_set {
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
    std::vector<int> steps;
    std::vector<int> first_bits;
    volk::vector<std::int32_t> first_symbols; //!< padded to whole vectors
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
};

const block_kernels& block_kernels_for(const std::string& kernel);

} // namespace gr::spacetime
