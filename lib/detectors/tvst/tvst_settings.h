#pragma once

#include "detectors/tvst/bayesian_tracker.h"
#include <gnuradio/spacetime/detector_registry.h>

namespace gr::spacetime
{

//! The options of the TVST detector, and what follows from them.
struct tvst_settings {
    double doppler;
    double snr_db;
    double mu;
    double eta;
    double velocity_eta;
    bool velocity;
    bool soft;
    bool carry;
    bool unswap;

    static std::vector<option_description> descriptions();

    tvst_settings(const frame_format& frame, const option_set& options);

    tracker_model model(const frame_format& frame) const;
    //! Of a velocity about which nothing is known yet; 0 without the velocity term.
    float velocity_variance(const frame_format& frame) const;
};

} // namespace gr::spacetime
