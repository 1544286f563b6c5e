#pragma once

#include "detectors/list/first_pass.h"

#include <optional>

namespace gr::spacetime
{

//! Says which frames the first pass has decoded as well as the search would.
class first_pass_gate
{
public:
    //! False for most frames of a link on which the first pass keeps failing.
    bool is_worth_trying();

    //! `fit` is of the pass's frame in hand. `belief` is at the frame's scale, and empty while
    //! nothing is known.
    bool admits(first_pass& pass, const constant_fit& fit, const std::optional<link_belief>& belief,
                const channel_memory& memory);

private:
    int d_refusals = 0; // in a row
    int d_frames_to_skip = 0;
};

} // namespace gr::spacetime
