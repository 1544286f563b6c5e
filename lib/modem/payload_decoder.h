#pragma once

#include "modem/burst_builder.h"
#include "modem/marker_tracker.h"

namespace gr::spacetime::modem
{

/*!
 * Samples a burst's frames and decodes them. No one timing suits two transmitters that are skewed,
 * so if the CRC then fails, the interference that the decoded symbols imply is taken off and the
 * frames are decoded again.
 */
class payload_decoder
{
public:
    payload_decoder(const packet_format& format, int n_rx, const std::string& decoder,
                    detector_options options);

    //! Sets the packet's payload, crc_ok and soft_symbols.
    void decode(symbol_sampler& sampler, const marker_tracker& tracker,
                const burst_estimate& estimate, const packet_header& header,
                received_packet& packet);

    void set_soft_symbols(bool wanted) { d_soft_symbols_wanted = wanted; }

private:
    void detect_frames(const symbol_streams& symbols, received_packet& packet);
    void cancel_dispersion(const burst_estimate& estimate, const packet_header& header);

    frame_format d_frame;
    detector::uptr d_detector;
    burst_builder d_builder;
    pulse_slope d_slope;
    bool d_soft_symbols_wanted = false;
    burst_layout d_layout;
    symbol_streams d_received;
    symbol_streams d_cleaned;
    std::vector<gr_complex> d_slopes;
    std::vector<std::uint8_t> d_body;
    std::vector<std::uint8_t> d_last_body;
};

} // namespace gr::spacetime::modem
