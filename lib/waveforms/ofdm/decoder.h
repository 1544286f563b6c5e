#pragma once

#include "waveforms/ofdm/drift_tracker.h"
#include "waveforms/ofdm/link_model.h"
#include "waveforms/ofdm/sampled_burst.h"

namespace gr::spacetime::ofdm
{

//! Tries the training's estimate of the channel first, and learns from the data if that fails.
class decoder : public burst_decoder
{
public:
    decoder(std::shared_ptr<const layout_cache> layouts, int n_rx, const std::string& detector,
            const detector_options& options);

    void decode(const burst& found, const body_request& request) override;

private:
    bool persevere(const sampled_burst& found, const body_request& request);
    std::optional<interference_filter> late_filter(const sampled_burst& found);
    void condition(const sampled_burst& found, const interference_filter& filter);
    void train(const sampled_burst& found);
    void measure(const sampled_burst& found);
    //! True if the packet checks. Without a `decider` it does not.
    bool attempt(body_detector* decider, effort pains, const body_request& request);
    bool learn_from_data(const sampled_burst& found, const body_request& request);
    void expect_known_cells(const sampled_burst& found);
    void demodulate_faults(const burst_layout& layout);

    std::shared_ptr<const layout_cache> d_layouts;
    const tone_plan& d_plan;
    // All but d_detector may be null.
    std::unique_ptr<body_detector> d_glance; // far cheaper, and enough for a strong signal
    std::unique_ptr<body_detector> d_detector;
    std::unique_ptr<body_detector> d_search;      // exact, where d_detector is not
    std::unique_ptr<body_detector> d_last_resort; // for a channel that outruns the training
    drift_tracker d_drift;
    link_model d_model;
    sample_streams d_samples;
    sample_streams d_scratch;
    sample_streams d_excerpt;
    burst_timing d_timing;
    expected_cells d_expected;
    grid d_dc;
    grid d_image;
    body_estimate d_body;
};

} // namespace gr::spacetime::ofdm
