#pragma once

#include "detectors/registry.h"
#include "detectors/tvst/bayesian_tracker.h"

namespace gr::spacetime
{

//! The options of the TVST detector, which tvst_decoder.h describes, and what follows from them.
struct tvst_settings {
    double omega0 = 0;
    double doppler = 0.0008;
    double snr_db = 20;
    double mu = 0;
    double eta = 0;
    double velocity_eta = 0;
    bool velocity = false;
    bool soft = true;
    bool carry = true;
    bool unswap = true;

    //! All but omega0, which every detector takes.
    static std::vector<std::string> names();

    tvst_settings(const frame_format& frame, const option_reader& options);
    //! A copy with one option changed. Throws std::invalid_argument as the constructor does.
    tvst_settings with(const frame_format& frame, const std::string& name, double value) const;

    tracker_model model(const frame_format& frame) const;
    //! Of a velocity about which nothing is known yet; 0 without the velocity term.
    float velocity_variance(const frame_format& frame) const;

private:
    void read(const frame_format& frame, const option_reader& options);
};

} // namespace gr::spacetime
