// The two implementations of kernels/map_tracking.h.
#pragma once

#include "detectors/tvst/map_tracking.h"
#include <gnuradio/spacetime/trellis.h>

#include <memory>

namespace gr::spacetime
{

class map_search
{
public:
    virtual ~map_search() = default;
    //! Returns the sum of what channel_tracker::update returned.
    virtual float track(const tracked_run& run, channel_tracker& tracker) = 0;
};

//! `words` is the one-state section of an orthogonal code, and must outlive the search.
std::unique_ptr<map_search> make_map_search(const trellis& words, int n_rx,
                                            const std::string& kernel);

//! The mean energy that a codeword puts on an antenna.
float antenna_energy(const trellis& section, int branch);

//! True if C^H C is a positive multiple of the identity for every codeword.
bool is_orthogonal(const trellis& section);

} // namespace gr::spacetime
