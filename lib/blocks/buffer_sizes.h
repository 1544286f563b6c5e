#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>

namespace gr::spacetime
{

/*!
 * For the stop() of a block that asks for large buffers. The scheduler records each size that it
 * gave as a maximum, and wherever there is a maximum, the next start ignores the minimum.
 */
inline void keep_least_buffers(gr::block& owner)
{
    for (int port = 0; owner.detail() && port < owner.detail()->noutputs(); ++port) {
        const long least = owner.min_output_buffer(port);
        if (least > 0 && owner.max_output_buffer(port) >= least) {
            owner.set_max_output_buffer(port, -1);
        }
    }
}

} // namespace gr::spacetime
