#pragma once

#include "waveforms/front_end/spatial_whitener.h"
#include "waveforms/single_carrier/burst_layout.h"

namespace gr::spacetime::single_carrier
{

//! Where a burst's symbols lie on one antenna, and how its carrier turns. Times are in samples.
struct antenna_sync {
    double start = 0;     //!< when symbol 0 peaks
    double period = 0;    //!< samples per symbol
    double frequency = 0; //!< radians per sample
    double phase = 0;     //!< at time 0
    gr_complex dc = 0;

    double time(double symbol) const { return start + symbol * period; }

    //! Takes `angle` more radians off `symbol`, and `slope` more for each symbol after it.
    void turn(double symbol, double angle, double slope)
    {
        frequency += slope / period;
        phase += angle - slope / period * time(symbol);
    }

    //! Takes `symbol` `delay` periods later, and `slope` more for each symbol after it.
    void shift(double symbol, double delay, double slope)
    {
        start += (delay - slope * symbol) * period;
        period *= 1 + slope;
    }
};

struct burst_sync {
    std::int64_t origin = 0; //!< the sample at time 0
    per_rx<antenna_sync> antennas{};
    spatial_whitener whitener;
};

} // namespace gr::spacetime::single_carrier
