#pragma once

#include "detectors/coherent/phase_recovery.h"

namespace gr::spacetime
{

//! Decoding on the true channel, as it comes with each frame.
class given_channel
{
public:
    given_channel(const frame_format& frame, int n_rx);

    //! Runs `search`, and returns the angle to add to the TVST phase.
    double decode(known_channel_search& search, const observation& seen, double omega0,
                  int* inputs);

    //! As frame_detector::track_channel.
    double write_track(gr_complex* track) const;

    void forget() { d_recovery.forget(); }

private:
    int d_links;
    phase_recovery d_recovery;
    volk::vector<gr_complex> d_gains;
};

} // namespace gr::spacetime
