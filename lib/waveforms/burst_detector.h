// How every waveform makes and runs the detector of its frames.
#pragma once

#include "waveforms/waveform.h"

namespace gr::spacetime
{

//! Refuses a detector that needs the true channel. The TVST rate is the format's, not an option.
//! The result always gives_llrs().
detector::uptr make_burst_detector(const std::string& name, const frame_format& frame, int n_rx,
                                   detector_options options, double omega0);

//! Decodes one burst's frames, which lie end to end in `antennas`, with no memory of other bursts.
//! `channel` is as in received_frame.
void detect_body(detector& decider, const gr_complex* const* antennas, int frames,
                 const body_request& request, body_estimate& body,
                 const gr_complex* channel = nullptr);

} // namespace gr::spacetime
