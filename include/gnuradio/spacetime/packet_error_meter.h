#pragma once

#include <gnuradio/spacetime/api.h>
#include <gnuradio/spacetime/error_counts.h>
#include <gnuradio/sync_block.h>

namespace gr::spacetime
{

/*!
 * \brief Counts bit and packet errors in prbs_packet_source's packets, without seeing the source.
 *
 * The port `pdus` takes what packet_rx gives with `pass_failed`. A skipped sequence number is a
 * lost packet. Any message on the port `reset` calls reset().
 *
 * Optional outputs give the error rates over the last `window` seconds: 0 of bits, 1 of packets,
 * and 2 of bits before error correction. They follow the host's clock, so that a dead link shows:
 * with no packet in the window they are 0.5, 1 and 0.5.
 */
class SPACETIME_API packet_error_meter : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<packet_error_meter>;

    /*!
     * \param window      in seconds; 0 for all since the last reset
     * \param report_rate output items per second
     * \param logarithmic put out log10 of the rates, taking no error as half of one
     */
    static sptr make(double window = 2.0, double report_rate = 20.0, bool logarithmic = false);

    //! Everything since the start or the last reset, whatever the window. Its frames are packets.
    virtual error_counts counts() const = 0;
    //! The same for the coded bits as they were detected. Without an outer code, counts().
    virtual error_counts counts_before_fec() const = 0;
    //! From the latest packet's metadata; NaN before the first.
    virtual double snr_db() const = 0;
    virtual double frequency_offset() const = 0;
    //! Safe while the flowgraph runs.
    virtual void reset() = 0;
};

} // namespace gr::spacetime
