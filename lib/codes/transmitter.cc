#include <gnuradio/spacetime/transmitter.h>

#include "codes/tvst_turner.h"
#include "support/arguments.h"

#include <cmath>

namespace gr::spacetime
{

transmitter::transmitter(const frame_format& frame, double omega0)
    : d_frame(frame), d_omega0(in_range("omega0", omega0, -M_PI, M_PI))
{
}

void transmitter::send(const std::uint8_t* payload, gr_complex* const* antennas)
{
    d_frame.encode(payload, antennas);
    if (d_omega0 == 0) {
        return;
    }
    tvst_turner turner(d_frame, d_phase);
    turner.turn(antennas, 0, d_frame.symbols(), d_omega0);
    d_phase = turner.phase();
}

} // namespace gr::spacetime
