#pragma once

#include <gnuradio/spacetime/frame_format.h>
#include <gnuradio/sync_block.h>

#include <optional>

namespace gr::spacetime
{

/*!
 * \brief Time-varying space-time coding: turns antenna m of block k by m * k * omega0 radians.
 *
 * It follows the encoder, with one stream per antenna in and out; tags pass through. k counts a
 * frame's pilot blocks, code blocks and tail symbols, and runs on from frame to frame.
 *
 * Frames are counted as a decoder counts them: from the start of the stream, realigned by a
 * `packet_len` tag on port 0, and leaving out a frame that such a tag cuts short. A frame lost on
 * the way leaves a constant turn on each antenna, which any decoder but the coherent one takes
 * for part of the channel.
 */
class SPACETIME_API tvst_modulator : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<tvst_modulator>;

    /*!
     * \param omega0  radians per block, from -pi to pi; 0 for no TVST
     * \param doppler fD Ts per symbol; if given, omega0 must be 0 or within tvst_omega0_range()
     */
    static sptr make(const frame_format& frame, double omega0, std::optional<double> doppler = {});

    virtual double omega0() const = 0;
    //! Safe while the flowgraph runs. Takes effect at the next frame, without a jump in phase.
    virtual void set_omega0(double omega0) = 0;
};

} // namespace gr::spacetime
