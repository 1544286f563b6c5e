#pragma once

#include <gnuradio/block.h>
#include <gnuradio/spacetime/frame_format.h>

namespace gr::spacetime
{

/*!
 * \brief Packed bytes in; one stream of symbols per transmit antenna out.
 *
 * Each frame's first symbol carries a `packet_len` tag with the frame's length, on every port.
 * Input `packet_len` tags are dropped; other tags move to the first symbol of the code block that
 * holds their byte, or for a payload's first byte to the frame's first symbol. At the end of the
 * stream a partial payload is padded with zeros and sent.
 */
class SPACETIME_API encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<encoder>;
    static sptr make(const frame_format& frame);
};

} // namespace gr::spacetime
