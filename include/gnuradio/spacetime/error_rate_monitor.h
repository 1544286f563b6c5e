#pragma once

#include <gnuradio/block.h>
#include <gnuradio/spacetime/api.h>
#include <gnuradio/spacetime/error_counts.h>

namespace gr::spacetime
{

/*!
 * \brief Counts bit and frame errors, and finds its own place in what was sent.
 *
 * Input 0 is the received bytes. They are compared with prbs_source's pattern or, with `reference`,
 * with input 1. A frame that matches badly is looked for up to `search_frames` either way, and in
 * the pattern anywhere. If it is not found, its errors count: a deep fade is never passed over.
 * If the first match is not at the start, counting begins there.
 *
 * Every `interval` frames, and at the end of the stream, it reports the rates over the last
 * `window` frames: bit error rate on optional output 0, frame error rate on optional output 1, and
 * on the message port `rates` a dictionary of both, the members of error_counts, and `locked`.
 * Any message on the port `reset` calls reset().
 */
class SPACETIME_API error_rate_monitor : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<error_rate_monitor>;

    /*!
     * \param window      in frames, rounded up to whole intervals; 0 for all since the last reset
     * \param logarithmic put log10 of the rates on the streams, taking no error as half of one
     * \param seed        that of the prbs_source; with another, the monitor has to search first
     */
    static sptr make(int payload_bytes = 16, bool reference = false, int window = 0,
                     int interval = 100, bool logarithmic = false, int search_frames = 256,
                     std::uint64_t seed = 1);

    //! Everything since the start or the last reset, whatever the window.
    virtual error_counts counts() const = 0;
    //! Whether one of the last 32 frames was recognised.
    virtual bool locked() const = 0;
    //! Clears the counts and keeps the alignment. Safe while the flowgraph runs.
    virtual void reset() = 0;
};

} // namespace gr::spacetime
