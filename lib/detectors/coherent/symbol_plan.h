// Lays an orthogonal code's frame out for the kernels that decide it symbol by symbol.
#pragma once

#include "detectors/coherent/block_kernels.h"
#include <gnuradio/spacetime/frame_format.h>

namespace gr::spacetime
{

class symbol_plan
{
public:
    //! Null unless the frame's data steps are those of an orthogonal linear code.
    static std::unique_ptr<symbol_plan> make(const frame_format& frame, const std::string& kernel);

    symbol_plan(const frame_format& frame, const std::string& kernel);

    //! Whether the channel holds through every block, as it must for the rest to be exact.
    bool applies(const block_search& search) const;

    //! See block_kernels. The plan supplies the search's scratch.
    void decide(block_search search, int* inputs);
    double weigh(block_search search, float noise_power, float* llrs);

private:
    double pilot_residual(const block_search& search) const;

    frame_format d_frame;
    const block_kernels& d_kernels;
    real_form d_form;
    block_places d_places;
    volk::vector<float> d_scratch;
};

} // namespace gr::spacetime
