#include "waveforms/single_carrier/burst_builder.h"

#include "waveforms/single_carrier/header_code.h"
#include "waveforms/single_carrier/preamble.h"
#include <gnuradio/spacetime/transmitter.h>

namespace gr::spacetime::single_carrier
{

burst_builder::burst_builder(const burst_format& format)
    : d_format(format), d_marker(make_marker(format.n_tx())), d_frames(format.n_tx()),
      d_burst(format.n_tx())
{
}

const symbol_streams& burst_builder::build(const header_bytes& header,
                                           const std::vector<std::uint8_t>& body)
{
    const burst_layout layout(d_format.frame(), static_cast<int>(body.size()));
    encode_frames(layout, body);
    for (int tx = 0; tx < d_format.n_tx(); ++tx) {
        auto& antenna = d_burst[tx];
        antenna.resize(layout.symbols());
        for (int run = 0; run < layout.runs(); ++run) {
            std::copy_n(&d_frames[tx][layout.before(run)], layout.length(run),
                        &antenna[layout.start(run)]);
            std::copy_n(d_marker[tx].data(), marker_symbols, &antenna[layout.marker(run)]);
        }
    }
    write_preamble(d_marker, d_burst);
    write_header(header, d_burst);
    return d_burst;
}

void burst_builder::encode_frames(const burst_layout& layout, const std::vector<std::uint8_t>& body)
{
    const frame_format& frame = d_format.frame();
    const int n_tx = frame.n_tx();
    for (auto& antenna : d_frames) {
        antenna.resize(layout.payload_symbols());
    }
    transmitter sender(frame, d_format.omega0());
    for (int index = 0; index < layout.frames(); ++index) {
        gr_complex* antennas[most_tx];
        for (int tx = 0; tx < n_tx; ++tx) {
            antennas[tx] = &d_frames[tx][index * frame.symbols()];
        }
        sender.send(&body[index * frame.payload_bytes()], antennas);
    }
}

} // namespace gr::spacetime::single_carrier
