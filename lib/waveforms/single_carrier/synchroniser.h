#pragma once

#include "waveforms/single_carrier/acquisition.h"
#include "waveforms/single_carrier/burst_search.h"
#include "waveforms/single_carrier/marker_tracker.h"
#include "waveforms/single_carrier/moving_acquisition.h"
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
    bool has_arrived(std::int64_t start, int margin, bool ended) const;
    void read_header(const std::optional<burst_sync>& coarse, const header_reader& reader);
    bool examine_candidate(const header_reader& reader, bool ended);
    void forget_searched(bool ended);
    void sample_runs();
    void measure();

    frame_format d_frame;
    symbol_streams d_marker;
    symbol_sampler d_sampler;
    burst_search d_search;
    acquisition d_acquisition;
    moving_acquisition d_moving_acquisition;
    training d_training;
    marker_tracker d_tracker;
    burst_layout d_layout;
    std::optional<burst_candidate> d_candidate; // whose starts have yet to be checked
    std::optional<header_bytes> d_header;       // its best reading so far
    std::unique_ptr<sampled_burst> d_open;      // null between bursts
};

} // namespace gr::spacetime::single_carrier
