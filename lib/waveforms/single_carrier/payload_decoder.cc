#include "waveforms/single_carrier/payload_decoder.h"

#include "waveforms/burst_detector.h"

namespace gr::spacetime::single_carrier
{

payload_decoder::payload_decoder(const burst_format& format, int n_rx, const std::string& detector,
                                 const detector_options& options)
    : d_frame(format.frame()),
      d_detector(make_burst_detector(detector, d_frame, n_rx, options, format.omega0())),
      d_canceller(format, n_rx)
{
}

void payload_decoder::decode(const burst& found, const body_request& request)
{
    const auto& sampled = dynamic_cast<const sampled_burst&>(found);
    const int frames = found.body_bytes / d_frame.payload_bytes();
    if (!skew_canceller::is_needed(sampled.estimate)) {
        attempt(sampled.received, frames, request);
    } else if (!attempt(d_canceller.cancel_linearly(sampled), frames, request)) {
        if (const symbol_streams* cleaned = d_canceller.cancel_by_search(sampled.received)) {
            attempt(*cleaned, frames, request);
        }
    }
}

bool payload_decoder::attempt(const symbol_streams& symbols, int frames,
                              const body_request& request)
{
    per_rx<const gr_complex*> antennas{};
    for (std::size_t rx = 0; rx < symbols.size(); ++rx) {
        antennas[rx] = symbols[rx].data();
    }
    detect_body(*d_detector, antennas.data(), frames, request, d_body);
    return request.check(d_body);
}

} // namespace gr::spacetime::single_carrier
