#pragma once

#include "waveforms/single_carrier/training.h"

namespace gr::spacetime::single_carrier
{

struct sampled_burst : burst {
    burst_estimate estimate;
    //! [rx][symbol], from the preamble to the last marker, after estimate.sync's whitener.
    symbol_streams received;
};

} // namespace gr::spacetime::single_carrier
