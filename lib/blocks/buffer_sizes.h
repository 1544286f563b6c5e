#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>

#include <vector>

namespace gr::spacetime
{

/*!
 * For a block that asks for large buffers. GNU Radio 3.10.5 records each size that it gave as a
 * maximum, and wherever there is a maximum, the next start ignores the minimum.
 */
class users_buffer_limits
{
public:
    //! In check_topology(), which comes just before the buffers are made.
    void note(gr::block& owner, int outputs)
    {
        d_limits.clear();
        for (int port = 0; port < outputs; ++port) {
            owner.expand_minmax_buffer(port);
            d_limits.push_back(owner.max_output_buffer(port));
        }
    }

    //! In stop().
    void restore(gr::block& owner) const
    {
        for (int port = 0; owner.detail() && port < static_cast<int>(d_limits.size()); ++port) {
            if (owner.max_output_buffer(port) == owner.detail()->output(port)->bufsize()) {
                owner.set_max_output_buffer(port, d_limits[port]);
            }
        }
    }

private:
    std::vector<long> d_limits; // -1 for none
};

} // namespace gr::spacetime
