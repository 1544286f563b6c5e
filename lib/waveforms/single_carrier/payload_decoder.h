#pragma once

#include "waveforms/single_carrier/skew_canceller.h"

namespace gr::spacetime::single_carrier
{

//! Decodes a burst's frames: twice if there is skew and the CRC fails.
class payload_decoder : public burst_decoder
{
public:
    payload_decoder(const burst_format& format, int n_rx, const std::string& detector,
                    const detector_options& options);

    void decode(const burst& found, const body_request& request) override;

private:
    bool attempt(const symbol_streams& symbols, int frames, const body_request& request);

    frame_format d_frame;
    detector::uptr d_detector;
    skew_canceller d_canceller;
    body_estimate d_body;
};

} // namespace gr::spacetime::single_carrier
