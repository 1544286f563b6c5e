#pragma once

#include "waveforms/single_carrier/training.h"

namespace gr::spacetime::single_carrier
{

struct sampled_burst : burst {
    burst_estimate estimate;
    //! [rx][payload symbol], without the markers, at the scale that estimate.sync gives them.
    symbol_streams received;
};

} // namespace gr::spacetime::single_carrier
