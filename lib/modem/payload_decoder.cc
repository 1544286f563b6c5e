#include "modem/payload_decoder.h"

#include "kernels/arguments.h"

namespace gr::spacetime::modem
{
namespace
{

detector::uptr packet_detector(const packet_format& format, int n_rx, const std::string& name,
                               detector_options options)
{
    if (options.count("omega0") != 0) {
        refuse("omega0 is not a decoder option here; set it in the packet format");
    }
    options["omega0"] = format.omega0();
    auto made = detector::make(name, format.frame(), n_rx, options);
    if (made->needs_channel()) {
        refuse("the ", name, " decoder needs the true channel, which a radio does not give; ",
               "choose another, such as ", packet_receiver::default_decoder);
    }
    return made;
}

} // namespace

payload_decoder::payload_decoder(const packet_format& format, int n_rx, const std::string& decoder,
                                 detector_options options)
    : d_frame(format.frame()),
      d_detector(packet_detector(format, n_rx, decoder, std::move(options))),
      d_canceller(format, n_rx), d_received(n_rx)
{
}

void payload_decoder::decode(symbol_sampler& sampler, const marker_tracker& tracker,
                             const burst_estimate& estimate, const packet_header& header,
                             received_packet& packet)
{
    d_layout = burst_layout(d_frame, header.length);
    for (auto& antenna : d_received) {
        antenna.resize(d_layout.payload_symbols());
    }
    for (int run = 0; run < d_layout.runs(); ++run) {
        const burst_sync sync = tracker.for_run(run);
        for (int rx = 0; rx < sampler.n_rx(); ++rx) {
            sampler.sample(rx, sync, d_layout.start(run), d_layout.length(run),
                           &d_received[rx][d_layout.before(run)]);
        }
    }
    const bool skewed = skew_canceller::is_needed(estimate);
    detect_frames(skewed ? d_canceller.cancel_linearly(estimate, header, d_received) : d_received,
                  packet);
    packet.crc_ok = open_body(header, d_body, packet.payload);

    if (packet.crc_ok || !skewed) {
        return;
    }
    if (const symbol_streams* cleaned = d_canceller.cancel_by_search(d_received)) {
        detect_frames(*cleaned, packet);
        packet.crc_ok = open_body(header, d_body, packet.payload);
    }
}

void payload_decoder::detect_frames(const symbol_streams& symbols, received_packet& packet)
{
    const int frames = d_layout.frames();
    d_body.resize(frames * d_frame.payload_bytes());
    packet.soft_symbols.resize(d_soft_symbols_wanted ? frames * d_frame.soft_symbols() : 0);
    d_detector->reset();
    for (int index = 0; index < frames; ++index) {
        const gr_complex* antennas[most_rx];
        for (std::size_t rx = 0; rx < symbols.size(); ++rx) {
            antennas[rx] = &symbols[rx][index * d_frame.symbols()];
        }
        detection result;
        result.payload = &d_body[index * d_frame.payload_bytes()];
        if (!packet.soft_symbols.empty()) {
            result.soft_symbols = &packet.soft_symbols[index * d_frame.soft_symbols()];
        }
        d_detector->detect({antennas}, result);
    }
}

} // namespace gr::spacetime::modem
