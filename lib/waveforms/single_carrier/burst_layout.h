// Where each part of a burst lies, in symbols from its first. See docs/air-format.md.
#pragma once

#include "waveforms/single_carrier/burst_format.h"
#include "waveforms/waveform.h"
#include <gnuradio/spacetime/limits.h>

#include <algorithm>
#include <array>

namespace gr::spacetime::single_carrier
{

constexpr int marker_symbols = 16;
constexpr int preamble_segments = 9;
constexpr int preamble_symbols = preamble_segments * marker_symbols;
constexpr int header_symbols = 108;
//! Once the header is decoded, all of these are known.
constexpr int training_symbols = preamble_symbols + header_symbols;
constexpr int longest_run = 512;
//! Silence after the pulses' tails, which pushes them through a radio's own filters.
constexpr int padding_symbols = 16;

constexpr int most_tx = limits::transmit_antennas;

template <typename Value>
using per_rx = std::array<Value, most_rx>;
//! [rx][tx]
using link_gains = per_rx<std::array<gr_complex, most_tx>>;
//! One sequence of symbols per antenna.
using symbol_streams = std::vector<std::vector<gr_complex>>;

inline per_rx<gr_complex*> pointers_to(symbol_streams& streams, int first = 0)
{
    per_rx<gr_complex*> pointers{};
    for (std::size_t i = 0; i < streams.size(); ++i) {
        pointers[i] = streams[i].data() + first;
    }
    return pointers;
}

//! The frames of one packet, laid end to end and cut into runs, each followed by a marker.
class burst_layout
{
public:
    burst_layout() = default;
    burst_layout(const frame_format& frame, int body_bytes)
        : d_frames((body_bytes + frame.payload_bytes() - 1) / frame.payload_bytes()),
          d_payload_symbols(d_frames * frame.symbols()),
          d_run(frame.symbols() > longest_run ? longest_run
                                              : longest_run - longest_run % frame.symbols())
    {
    }

    int frames() const { return d_frames; }
    int payload_symbols() const { return d_payload_symbols; }
    int runs() const { return (d_payload_symbols + d_run - 1) / d_run; }
    int symbols() const { return training_symbols + d_payload_symbols + runs() * marker_symbols; }

    //! Payload symbols in the runs before this one.
    int before(int run) const { return run * d_run; }
    int length(int run) const { return std::min(d_run, d_payload_symbols - before(run)); }
    int start(int run) const { return training_symbols + run * (d_run + marker_symbols); }
    int marker(int run) const { return start(run) + length(run); }

    //! Copies the payload out of a whole burst.
    void gather(const symbol_streams& burst, symbol_streams& payload) const
    {
        payload.resize(burst.size());
        for (std::size_t i = 0; i < burst.size(); ++i) {
            payload[i].resize(d_payload_symbols);
            for (int run = 0; run < runs(); ++run) {
                std::copy_n(&burst[i][start(run)], length(run), &payload[i][before(run)]);
            }
        }
    }

private:
    int d_frames = 0;
    int d_payload_symbols = 0;
    int d_run = longest_run;
};

} // namespace gr::spacetime::single_carrier
