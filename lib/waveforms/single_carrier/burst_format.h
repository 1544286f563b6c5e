#pragma once

#include <gnuradio/spacetime/frame_format.h>

#include <utility>

namespace gr::spacetime::single_carrier
{

//! The part of a packet_format that shapes the signal.
class burst_format
{
public:
    burst_format(frame_format frame, int samples_per_symbol, double rolloff, double omega0)
        : d_frame(std::move(frame)), d_samples_per_symbol(samples_per_symbol), d_rolloff(rolloff),
          d_omega0(omega0)
    {
    }

    const frame_format& frame() const { return d_frame; }
    int samples_per_symbol() const { return d_samples_per_symbol; }
    double rolloff() const { return d_rolloff; }
    double omega0() const { return d_omega0; }
    int n_tx() const { return d_frame.n_tx(); }

private:
    frame_format d_frame;
    int d_samples_per_symbol;
    double d_rolloff;
    double d_omega0;
};

} // namespace gr::spacetime::single_carrier
