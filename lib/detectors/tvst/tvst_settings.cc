#include "detectors/tvst/tvst_settings.h"

#include "support/arguments.h"
#include <gnuradio/spacetime/tvst_range.h>

#include <cmath>

namespace gr::spacetime
{
namespace
{

// A tracker that stopped moving altogether would collect the rounding errors of Psi(1).
constexpr double least_spread = 1e-5;

} // namespace

std::vector<std::string> tvst_settings::names()
{
    return {"doppler",      "snr_db", "mu",    "eta",   "velocity",
            "velocity_eta", "soft",   "carry", "unswap"};
}

tvst_settings::tvst_settings(const frame_format& frame, const option_reader& options)
{
    read(frame, options);
}

tvst_settings tvst_settings::with(const frame_format& frame, const std::string& name,
                                  double value) const
{
    auto known = names();
    known.emplace_back("omega0");
    tvst_settings changed = *this;
    changed.read(frame, option_reader({{known[find_name("tvst option", name, known)], value}}));
    return changed;
}

void tvst_settings::read(const frame_format& frame, const option_reader& options)
{
    omega0 = options.number("omega0", omega0, -M_PI, M_PI);
    doppler = options.number("doppler", doppler, 0, 0.5);
    snr_db = options.number("snr_db", snr_db, -100, 100);
    mu = options.number("mu", mu, 0, 1e10);
    eta = options.number("eta", eta, 0, 1000);
    velocity_eta = options.number("velocity_eta", velocity_eta, 0, 1000);
    velocity = options.flag("velocity", velocity);
    soft = options.flag("soft", soft);
    carry = options.flag("carry", carry);
    unswap = options.flag("unswap", unswap);
    check_tvst_omega0(frame, omega0, doppler);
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
