#pragma once

#include <gnuradio/block.h>
#include <gnuradio/spacetime/api.h>

namespace gr::spacetime
{

/*!
 * \brief Test packets at a steady rate, as PDUs on the port `pdus`.
 *
 * A packet's metadata holds its `sequence` number, 0 to 65535, and its bytes are what prbs_source
 * gives with that number as the seed. So packet_error_meter can check any packet by itself.
 */
class SPACETIME_API prbs_packet_source : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<prbs_packet_source>;

    /*!
     * \param packet_rate packets per second; 0 to pause
     * \param packets     end after so many; 0 for never
     */
    static sptr make(int packet_bytes = 252, double packet_rate = 100.0, std::int64_t packets = 0);

    //! Safe while the flowgraph runs.
    virtual void set_packet_rate(double packet_rate) = 0;
    virtual std::uint64_t sent() const = 0;
};

} // namespace gr::spacetime
