#pragma once

#include "modem/marker_tracker.h"
#include "modem/skew_canceller.h"

namespace gr::spacetime::modem
{

//! Samples a burst's frames and decodes them: twice if there is skew and the CRC fails.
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

    frame_format d_frame;
    detector::uptr d_detector;
    skew_canceller d_canceller;
    bool d_soft_symbols_wanted = false;
    burst_layout d_layout;
    symbol_streams d_received;
    std::vector<std::uint8_t> d_body;
};

} // namespace gr::spacetime::modem
