// Lays a frame's trellis out for the fused kernels, and holds their working memory.
#pragma once

#include "detectors/viterbi/trellis_kernels.h"
#include <gnuradio/spacetime/frame_format.h>

#include <map>

namespace gr::spacetime
{

class lane_plan
{
public:
    //! Null if `kernel` is VOLK, or the frame is not of a trellis code of modest size.
    static std::unique_ptr<lane_plan> make(const frame_format& frame, const std::string& kernel);

    lane_plan(const frame_format& frame, const std::string& kernel);

    const trellis_kernels& kernels() const { return d_kernels; }

    //! See lane_search.
    lane_search search(int n_rx, int first_symbol, const gr_complex* samples,
                       const gr_complex* channel, int channel_stride, int* inputs)
    {
        return {&d_trellis, n_rx,           first_symbol,       samples,
                channel,    channel_stride, d_decisions.data(), inputs};
    }

private:
    lane_stage lay_out(const trellis& section, int period);
    void add_pass(lane_stage& stage, const trellis& section, int period,
                  const std::vector<int>& branches, int number);
    void add_funnel(lane_stage& stage, const trellis& section) const;
    void add_terms(volk::vector<float>& terms, const trellis& section, int period,
                   const std::vector<int>& branches) const;

    const trellis_kernels& d_kernels;
    lane_trellis d_trellis;
    std::map<const trellis*, std::vector<lane_stage>> d_stages; // one per period
    std::vector<std::uint16_t> d_decisions;
};

} // namespace gr::spacetime
