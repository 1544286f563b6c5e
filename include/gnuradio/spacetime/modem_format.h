#pragma once

#include <gnuradio/spacetime/ofdm_format.h>

#include <variant>

namespace gr::spacetime
{

//! Either waveform's format. Both convert to it, so the modem's classes take them as they are.
class modem_format
{
public:
    modem_format(const packet_format& format) : d_format(format) {}
    modem_format(const ofdm_format& format) : d_format(format) {}

    //! Calls `action` with the packet_format or the ofdm_format.
    template <typename Action>
    auto visit(Action action) const
    {
        return std::visit(action, d_format);
    }

    //! Null for OFDM.
    const packet_format* single_carrier() const { return std::get_if<packet_format>(&d_format); }

    int n_tx() const
    {
        return visit([](const auto& format) { return format.n_tx(); });
    }

    std::string fec() const
    {
        return visit([](const auto& format) { return format.fec(); });
    }

    int burst_samples(int packet_bytes) const
    {
        return visit([=](const auto& format) { return format.burst_samples(packet_bytes); });
    }

private:
    std::variant<packet_format, ofdm_format> d_format;
};

} // namespace gr::spacetime
