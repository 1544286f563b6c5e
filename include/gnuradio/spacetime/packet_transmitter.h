#pragma once

#include <gnuradio/spacetime/modem_format.h>

namespace gr::spacetime
{

//! Turns packets into bursts, without the scheduler. One object serves one thread at a time.
class SPACETIME_API packet_transmitter
{
public:
    //! No sample's magnitude exceeds `peak`, whatever the data.
    explicit packet_transmitter(const modem_format& format,
                                double peak = packet_format::default_peak);
    ~packet_transmitter();

    //! Throws std::logic_error if the format is an ofdm_format.
    const packet_format& format() const;
    int n_tx() const;
    int burst_samples(int bytes) const;

    //! Writes burst_samples(bytes) samples to each antenna.
    void modulate(const std::uint8_t* packet, int bytes, std::uint16_t sequence,
                  gr_complex* const* antennas);

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::spacetime
