#pragma once

#include "waveforms/single_carrier/acquisition.h"
#include "waveforms/single_carrier/marker_tracker.h"
#include "waveforms/single_carrier/sampled_burst.h"

namespace gr::spacetime::single_carrier
{

//! Hands each burst from stage to stage as its samples arrive, and samples it once it is whole.
class synchroniser : public burst_finder
{
public:
    synchroniser(const burst_format& format, int n_rx);

    void push(const gr_complex* const* antennas, std::size_t from, int count) override;
    std::unique_ptr<burst> next(header_reader& reader, bool ended) override;
    void skip_last() override;

private:
    bool open_burst(header_reader& reader, bool ended);
    void forget_searched(bool ended);
    void sample_runs();
    void measure();

    frame_format d_frame;
    symbol_sampler d_sampler;
    burst_search d_search;
    acquisition d_acquisition;
    training d_training;
    marker_tracker d_tracker;
    burst_layout d_layout;
    std::unique_ptr<sampled_burst> d_open; // null between bursts
};

} // namespace gr::spacetime::single_carrier
