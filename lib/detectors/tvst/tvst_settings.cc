#include "detectors/tvst/tvst_settings.h"

#include <gnuradio/spacetime/tvst_range.h>

#include <cmath>

namespace gr::spacetime
{
namespace
{

// A tracker that stopped moving altogether would collect the rounding errors of Psi(1).
constexpr double least_spread = 1e-5;

} // namespace

std::vector<option_description> tvst_settings::descriptions()
{
    using option = option_description;
    std::vector<option> all = {
        option::real("omega0", 0, -M_PI, M_PI, "rad/block",
                     "The TVST modulator's rate: 0, or within tvst_omega0_range(frame, doppler)."),
        option::real("doppler", 0.0008, 0, 0.5, "fD·Ts",
                     "What the tracker is tuned for. A rough value will do."),
        option::real("snr_db", 20, -100, 100, "dB",
                     "What the tracker is tuned for. A rough value will do."),
        option::real("mu", 0, 0, 1e10, "",
                     "The tracker's step size; 0 for 1 / noise power, the Bayesian update."),
        option::real("eta", 0, 0, 1000, "",
                     "The variance of a gain's change per block, for links of mean power 1; 0 "
                     "derives it from Doppler and SNR."),
        option::flag(
            "velocity", false,
            "Track each gain's rate of change too. It makes fewer errors, at the same speed."),
        option::real("velocity_eta", 0, 0, 1000, "",
                     "The variance of that rate's change per block; 0 derives it."),
        option::flag("soft", true,
                     "In a differential frame, weigh every pair of successive symbols, and not "
                     "only the two decisions."),
        option::flag("carry", true,
                     "Track from one frame into the next. A pilot block that contradicts the "
                     "tracker restarts it either way."),
        option::flag(
            "unswap", true,
            "With TVST and a differential frame, try swapped antennas wherever the tracker fits "
            "badly. The paper's tracker does not, and can stay swapped for thousands of blocks.")};
    for (option& each : all) {
        each.live = true;
    }
    return all;
}

tvst_settings::tvst_settings(const frame_format& frame, const option_set& options)
    : doppler(options.real("doppler")), snr_db(options.real("snr_db")), mu(options.real("mu")),
      eta(options.real("eta")), velocity_eta(options.real("velocity_eta")),
      velocity(options.flag("velocity")), soft(options.flag("soft")), carry(options.flag("carry")),
      unswap(options.flag("unswap"))
{
    check_tvst_omega0(frame, options.real("omega0"), doppler);
}

// Clarke's fading is smooth, not a random walk, so the variance of its steps is a poor eta. These
// give the tracker the gain g at which its lag and its noise have the least sum.
tracker_model tvst_settings::model(const frame_format& frame) const
{
    const double noise = std::pow(10.0, -snr_db / 10);
    const double spread = std::max(block_doppler(frame, doppler), least_spread);
    tracker_model result;
    result.noise = noise;
    result.step = mu > 0 ? mu * noise : 1;
    result.eta = eta;
    result.velocity_eta = velocity ? velocity_eta : 0;
    if (!velocity && eta == 0) {
        // Lag omega_d^2 / (2 g^2), noise g sigma^2 / 2, and eta = g^2 sigma^2. Twice that
        // does better in fades, where the errors are.
        result.eta = 2 * noise * std::pow(2 * spread * spread / noise, 2.0 / 3);
    } else if (velocity && velocity_eta == 0) {
        // Lag 3 omega_d^4 / (2 g^4), noise 3 g sigma^2 / 4, and velocity_eta = g^4 sigma^2 / 4.
        result.velocity_eta = noise / 4 * std::pow(8 * std::pow(spread, 4) / noise, 0.8);
    }
    return result;
}

float tvst_settings::velocity_variance(const frame_format& frame) const
{
    return velocity ? std::pow(block_doppler(frame, doppler), 2) / 2 : 0;
}

} // namespace gr::spacetime
