#include <gnuradio/spacetime/transmitter.h>

#include "codes/tvst_rotation.h"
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
    const int n_tx = d_frame.n_tx();
    tvst_rotation rotation(n_tx, d_phase, d_omega0);
    for (const frame_step& step : d_frame.steps()) {
        for (int antenna = 1; antenna < n_tx; ++antenna) {
            for (int period = 0; period < step.section->periods; ++period) {
                antennas[antenna][step.first_symbol + period] *= rotation[antenna];
            }
        }
        rotation.advance();
    }
    d_phase = std::remainder(d_phase + d_omega0 * d_frame.steps().size(), 2 * M_PI);
}

} // namespace gr::spacetime
