#pragma once

#include <gnuradio/spacetime/packet_format.h>
#include <gnuradio/sync_block.h>

namespace gr::spacetime
{

/*!
 * \brief PDUs of 1 to 4096 bytes in, on the port `pdus`; one shaped stream per antenna out.
 *
 * In burst mode nothing comes out between packets. On every output a burst's first sample carries
 * `tx_sob` and the length tag, and its last `tx_eob`. Given a sample rate, every burst also carries
 * `tx_time`, without which a radio's channels do not start together: `lead_time` seconds from now,
 * or the PDU's own `tx_time`, but never before the last burst has ended.
 *
 * In continuous mode zeros fill the idle time, and bursts carry the length tag alone.
 *
 * Packets are numbered from 0, modulo 65536; an integer `sequence` in a PDU's metadata sets the
 * count. The stream ends once the PDUs' source has ended and every packet has left.
 */
class SPACETIME_API packet_tx : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<packet_tx>;
    static constexpr int most_queued = 16384;

    /*!
     * \param peak        no sample's magnitude exceeds it
     * \param length_tag  the name given to the radio's sink; empty for no such tag
     * \param sample_rate in Hz; 0 for no `tx_time`
     */
    static sptr make(const packet_format& format, bool continuous = false,
                     double peak = packet_format::default_peak,
                     const std::string& length_tag = "burst_len", double sample_rate = 0.0,
                     double lead_time = 0.1);

    //! Tells the radio's time in seconds. Until then it is taken to be the host's Unix time.
    virtual void set_time_now(double seconds) = 0;
    //! Ends the stream once every packet posted so far has left.
    virtual void finish() = 0;

    virtual std::uint64_t sent() const = 0;
    //! PDUs that were malformed, of a wrong length, or found most_queued waiting. Also logged.
    virtual std::uint64_t refused() const = 0;
    virtual std::uint64_t queued() = 0;
};

} // namespace gr::spacetime
