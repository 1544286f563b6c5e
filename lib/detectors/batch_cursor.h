#pragma once

#include <gnuradio/spacetime/detector.h>
#include <gnuradio/spacetime/limits.h>

#include <algorithm>
#include <array>

namespace gr::spacetime
{

//! Finds each frame of a batch in the arrays that hold them all.
class batch_cursor
{
public:
    batch_cursor(const detector& owner, const received_frame& received, const detection& result)
        : d_frame(owner.frame()), d_n_rx(owner.n_rx()), d_received(received), d_result(result)
    {
    }

    //! Valid until the next call.
    received_frame received(std::size_t index)
    {
        for (int rx = 0; rx < d_n_rx; ++rx) {
            d_antennas[rx] = row(d_received.antennas[rx], index, d_frame.symbols());
        }
        return {d_antennas.data(), row(d_received.channel, index, d_frame.symbols() * links())};
    }

    detection result(std::size_t index) const
    {
        return {row(d_result.payload, index, d_frame.payload_bytes()),
                row(d_result.soft_symbols, index, d_frame.soft_symbols()),
                row(d_result.channel_estimate, index, links()),
                row(d_result.channel_track, index, d_frame.symbols() * links()),
                row(d_result.snr_db, index, 1),
                row(d_result.llrs, index, 8 * d_frame.payload_bytes())};
    }

private:
    template <typename Value>
    static Value* row(Value* values, std::size_t index, int width)
    {
        return values == nullptr ? nullptr : values + index * width;
    }

    int links() const { return d_frame.n_tx() * d_n_rx; }

    const frame_format& d_frame;
    int d_n_rx;
    received_frame d_received;
    detection d_result;
    std::array<const gr_complex*, limits::receive_antennas> d_antennas{};
};

} // namespace gr::spacetime
