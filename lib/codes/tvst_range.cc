#include <gnuradio/spacetime/tvst_range.h>

#include "support/arguments.h"

#include <cmath>

namespace gr::spacetime
{

double block_doppler(const frame_format& frame, double doppler)
{
    return 2 * M_PI * in_range("doppler", doppler, 0, 0.5) * frame.code().block_symbols();
}

std::pair<double, double> tvst_omega0_range(const frame_format& frame, double doppler)
{
    const double spread = block_doppler(frame, doppler);
    return {2 * spread, (M_PI - spread) / frame.n_tx()};
}

void check_tvst_omega0(const frame_format& frame, double omega0, double doppler)
{
    const auto [lowest, highest] = tvst_omega0_range(frame, doppler);
    if (omega0 == 0 || (std::abs(omega0) >= lowest && std::abs(omega0) <= highest)) {
        return;
    }
    if (lowest > highest) {
        refuse("omega0 is ", omega0, "; at doppler ", doppler,
               " it must be 0, because no shift keeps the antennas' Doppler spectra apart");
    }
    refuse("omega0 is ", omega0, "; at doppler ", doppler, " it must be 0, or from ", lowest,
           " to ", highest, " radians per block to keep the antennas' Doppler spectra apart");
}

} // namespace gr::spacetime
