#include "modem/payload_decoder.h"

#include "kernels/arguments.h"

namespace gr::spacetime::modem
{
namespace
{

constexpr int most_retries = 4;
// Interference under this share of the noise costs less than 0.15 dB.
constexpr double harmless_interference = 0.035;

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
      d_detector(packet_detector(format, n_rx, decoder, std::move(options))), d_builder(format),
      d_slope(format.rolloff()), d_received(n_rx)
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
    detect_frames(d_received, packet);
    packet.crc_ok = open_body(header, d_body, packet.payload);

    const int retries = estimate.interference > harmless_interference ? most_retries : 0;
    d_last_body.clear();
    for (int retry = 0; retry < retries && !packet.crc_ok && d_body != d_last_body; ++retry) {
        d_last_body = d_body;
        cancel_dispersion(estimate, header);
        detect_frames(d_cleaned, packet);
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

void payload_decoder::cancel_dispersion(const burst_estimate& estimate, const packet_header& header)
{
    d_cleaned = d_received;
    const symbol_streams& sent = d_builder.build(header, d_body);
    for (std::size_t tx = 0; tx < sent.size(); ++tx) {
        d_slope.apply(sent[tx], d_slopes);
        for (std::size_t rx = 0; rx < d_cleaned.size(); ++rx) {
            const gr_complex gain = estimate.dispersion[rx][tx] * estimate.sync.gain[rx];
            for (int run = 0; run < d_layout.runs(); ++run) {
                gr_complex* const cleaned = &d_cleaned[rx][d_layout.before(run)];
                const gr_complex* const slopes = &d_slopes[d_layout.start(run)];
                for (int i = 0, length = d_layout.length(run); i < length; ++i) {
                    cleaned[i] -= gain * slopes[i];
                }
            }
        }
    }
}

} // namespace gr::spacetime::modem
