#pragma once

#include <gnuradio/spacetime/frame_format.h>

namespace gr::spacetime
{

//! The encoder and the TVST modulator, without the scheduler.
class SPACETIME_API transmitter
{
public:
    //! \param omega0 TVST rate in radians per step; its phase runs on from frame to frame
    explicit transmitter(const frame_format& frame, double omega0 = 0);

    //! Writes the next frame: frame.symbols() samples to each of frame.n_tx() antennas.
    void send(const std::uint8_t* payload, gr_complex* const* antennas);

private:
    frame_format d_frame;
    double d_omega0;
    double d_phase = 0;
};

} // namespace gr::spacetime
