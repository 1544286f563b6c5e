#pragma once

#include <gnuradio/spacetime/modem_format.h>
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
 *
 * Messages cannot hold their source back, so a PDU that finds the queue full is dropped. A source
 * that is not paced, such as a file, belongs on the byte input that `packet_bytes` adds. That is
 * read only as fast as bursts leave, and its end, with a last shorter packet, ends the stream.
 */
class SPACETIME_API packet_tx : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<packet_tx>;
    //! The queue's memory holds so many of the longest packets, and more of shorter ones.
    static constexpr int most_queued = 16384;

    /*!
     * \param peak        no sample's magnitude exceeds it
     * \param length_tag  the name given to the radio's sink; empty for no such tag
     * \param sample_rate in Hz; 0 for no `tx_time`
     * \param queue_seconds the most air time that may wait; 0 for as much as the memory holds
     * \param packet_bytes  cuts the byte input into packets of this length; 0 for no such input
     */
    static sptr make(const modem_format& format, bool continuous = false,
                     double peak = packet_format::default_peak,
                     const std::string& length_tag = "burst_len", double sample_rate = 0.0,
                     double lead_time = 0.1, double queue_seconds = 0.0, int packet_bytes = 0);

    //! Tells the radio's time in seconds. Until then it is taken to be the host's Unix time.
    virtual void set_time_now(double seconds) = 0;
    //! Ends the stream once every packet posted so far has left.
    virtual void finish() = 0;

    virtual std::uint64_t sent() const = 0;
    //! PDUs that were malformed, of a wrong length, or dropped. Also logged.
    virtual std::uint64_t refused() const = 0;
    //! Those of them that found the queue full.
    virtual std::uint64_t dropped() const = 0;
    virtual std::uint64_t queued() = 0;
};

} // namespace gr::spacetime
