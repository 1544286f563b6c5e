#pragma once

#include "codes/tvst_rotation.h"
#include <gnuradio/spacetime/frame_format.h>

#include <algorithm>
#include <cmath>

namespace gr::spacetime
{

//! Applies TVST to frames as they are sent, in pieces of any length.
class tvst_turner
{
public:
    //! `phase` is that of the first frame's first step. `frame` must outlive this.
    tvst_turner(const frame_format& frame, double phase)
        : d_steps(frame.steps()), d_n_tx(frame.n_tx()), d_phase(phase), d_turn(d_n_tx, 0, 0)
    {
    }

    //! Turns symbols `from` to `to` in place. Each frame keeps the `omega0` that it starts with.
    void turn(gr_complex* const* antennas, int from, int to, double omega0)
    {
        while (from < to) {
            if (d_step == 0 && d_period == 0) {
                d_omega0 = omega0;
                d_turn = tvst_rotation(d_n_tx, d_phase, d_omega0);
            }
            const int periods = d_steps[d_step].section->periods;
            const int count = std::min(periods - d_period, to - from);
            for (int tx = 1; tx < d_n_tx; ++tx) {
                for (int i = from; i < from + count; ++i) {
                    antennas[tx][i] *= d_turn[tx];
                }
            }
            from += count;
            d_period += count;
            if (d_period == periods) {
                end_step();
            }
        }
    }

    //! The next symbol starts a frame. One that this cuts short leaves the phase as it was.
    void start_frame() { d_step = d_period = 0; }

    //! Of the present frame's first step.
    double phase() const { return d_phase; }

private:
    void end_step()
    {
        d_period = 0;
        d_turn.advance();
        if (++d_step == d_steps.size()) {
            // A detector keeps the very same sum, so rounding never parts the two.
            d_phase = std::remainder(d_phase + d_omega0 * d_steps.size(), 2 * M_PI);
            d_step = 0;
        }
    }

    const std::vector<frame_step>& d_steps;
    int d_n_tx;
    double d_omega0 = 0;
    double d_phase;
    tvst_rotation d_turn;
    std::size_t d_step = 0;
    int d_period = 0;
};

} // namespace gr::spacetime
