#pragma once

#include <gnuradio/spacetime/api.h>
#include <gnuradio/sync_block.h>

namespace gr::spacetime
{

//! The test pattern that error_rate_monitor knows: PRBS-31, x^31 + x^28 + 1, as packed bytes.
class SPACETIME_API prbs_source : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<prbs_source>;

    /*!
     * \param frames end the stream after so many payloads; 0 for never
     * \param seed   where in the pattern to start
     */
    static sptr make(int payload_bytes = 16, std::int64_t frames = 0, std::uint64_t seed = 1);
};

} // namespace gr::spacetime
