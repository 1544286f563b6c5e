#pragma once

#include "waveforms/ofdm/header_reading.h"
#include "waveforms/ofdm/radio_faults.h"
#include "waveforms/ofdm/sampled_burst.h"

namespace gr::spacetime::ofdm
{

//! Finds the sync and reads the header. Of the rest of a burst it only keeps the samples.
class finder : public burst_finder
{
public:
    finder(std::shared_ptr<const layout_cache> layouts, int n_rx);

    void push(const gr_complex* const* antennas, std::size_t from, int count) override;
    std::unique_ptr<burst> next(header_reader& reader, bool ended) override;
    void skip_last() override;

private:
    bool search(bool ended);
    void open_candidate(header_reader& reader);
    std::unique_ptr<burst> close_burst();
    int unbroken_samples(const sampled_burst& found);
    void copy_samples(std::int64_t first, int count, sample_streams& to);

    std::shared_ptr<const layout_cache> d_layouts;
    const tone_plan& d_plan;
    sample_history d_history;
    dc_tracker d_dc;
    sync_search d_search;
    acquisition d_acquisition;
    header_reading d_header;
    sample_streams d_samples;

    std::optional<sync_candidate> d_candidate; // waits for its header's samples
    std::unique_ptr<sampled_burst> d_burst;    // waits for those from d_first to d_end
    std::int64_t d_first = 0;
    std::int64_t d_end = 0;
    std::int64_t d_unbroken_until = 0;
};

} // namespace gr::spacetime::ofdm
