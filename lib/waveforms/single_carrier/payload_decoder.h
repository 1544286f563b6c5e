#pragma once

#include "waveforms/single_carrier/link_refiner.h"
#include "waveforms/single_carrier/skew_canceller.h"

namespace gr::spacetime::single_carrier
{

/*!
 * Decodes a burst's frames, in ever dearer ways until the check holds.
 *
 * The list decoder stands for the best that can be done, so with it a known-channel search goes
 * first, on the training's gains, and again on gains and noise refitted to its decisions. Any other
 * detector makes every attempt itself; those searches then only mend what a disturbance has hit.
 */
class payload_decoder : public burst_decoder
{
public:
    payload_decoder(const burst_format& format, int n_rx, const std::string& detector,
                    const detector_options& options);

    void decode(const burst& found, const body_request& request) override;

private:
    bool first_attempt(const symbol_streams& symbols);
    bool markers_fit_training(const symbol_streams& symbols) const;
    bool try_each_antenna(const symbol_streams& symbols);
    void detect_chosen(const symbol_streams& symbols);
    void detect_on_training(const symbol_streams& symbols, const link_gains& gains);
    void detect_on_refit(const body_request& request);
    void refit(const std::vector<std::uint8_t>& guess);

    bool trusts_training() const;
    void search_on(const symbol_streams& symbols);
    bool iterate();
    bool converge();
    bool passes_on_refit();
    void mend_for_chosen(const symbol_streams& symbols);

    frame_format d_frame;
    int d_n_rx;
    bool d_is_free; // to use other detectors than the chosen one
    detector::uptr d_chosen;
    detector::uptr d_coherent;
    symbol_streams d_marker;
    burst_builder d_builder;
    skew_canceller d_canceller;
    link_refiner d_refiner;

    // The burst in hand.
    const sampled_burst* d_burst = nullptr;
    const body_request* d_request = nullptr;
    burst_layout d_layout;
    symbol_streams d_payload;
    std::vector<gr_complex> d_channel;
    body_estimate d_body;
};

} // namespace gr::spacetime::single_carrier
