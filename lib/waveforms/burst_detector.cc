#include "waveforms/burst_detector.h"

#include "support/arguments.h"
#include "waveforms/soft_bits.h"

namespace gr::spacetime
{

detector::uptr make_burst_detector(const std::string& name, const frame_format& frame, int n_rx,
                                   detector_options options, double omega0)
{
    if (options.count("omega0") != 0) {
        refuse("omega0 is not a decoder option here; set it in the packet format");
    }
    options["omega0"] = omega0;
    auto made = detector::make(name, frame, n_rx, options);
    if (made->needs_channel()) {
        refuse("the ", name, " decoder needs the true channel, which a radio does not give; ",
               "choose another, such as list");
    }
    return made->gives_llrs() ? std::move(made) : with_soft_bits(std::move(made), name, omega0);
}

void detect_body(detector& decider, const gr_complex* const* antennas, int frames,
                 const body_request& request, body_estimate& body, const gr_complex* channel)
{
    const frame_format& frame = decider.frame();
    body.bytes.resize(frames * frame.payload_bytes());
    body.soft_symbols.resize(request.soft_symbols ? frames * frame.soft_symbols() : 0);
    body.llrs.resize(request.llrs ? 8 * body.bytes.size() : 0);
    detection result;
    result.payload = body.bytes.data();
    result.soft_symbols = body.soft_symbols.empty() ? nullptr : body.soft_symbols.data();
    result.llrs = body.llrs.empty() ? nullptr : body.llrs.data();
    decider.reset();
    decider.detect_batch({antennas, channel}, frames, result, nullptr);
}

} // namespace gr::spacetime
