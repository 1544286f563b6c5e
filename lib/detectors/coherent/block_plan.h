// Lays a block code's frame out for the fused kernel, and holds its working memory.
#pragma once

#include "detectors/coherent/block_kernels.h"
#include <gnuradio/spacetime/frame_format.h>

namespace gr::spacetime
{

class block_plan
{
public:
    //! Null if `kernel` is VOLK, or the frame has memory or too large a code.
    static std::unique_ptr<block_plan> make(const frame_format& frame, const std::string& kernel);

    block_plan(const frame_format& frame, const std::string& kernel);

    //! See block_kernels. The plan supplies the search's scratch.
    void decide(block_search search, int* inputs);
    double weigh(block_search search, float noise_power, float* llrs);

private:
    const block_kernels& d_kernels;
    int d_bits;
    std::vector<block_set> d_sets;
    volk::vector<float> d_scratch;
};

} // namespace gr::spacetime
