#pragma once

#include <cstdint>
#include <deque>

namespace gr::spacetime
{

/*!
 * Counts the gaps in the sequence numbers of any few transmitters, which packets do not name.
 *
 * A packet continues the numbering that it follows most closely. A jump counts as a loss, and is
 * taken back if a later packet falls inside it: the jump was then to another transmitter.
 */
class loss_counter
{
public:
    //! `sequence` counts modulo 65536. Returns the change in the number of packets lost.
    int add(int sequence);

private:
    struct numbering {
        int expected;
        int counted_gap; //!< 0 until a jump from here has been counted
    };

    std::deque<numbering> d_numberings; // the most recent first
};

} // namespace gr::spacetime
