#pragma once

#include "waveforms/ofdm/acquisition.h"
#include "waveforms/ofdm/burst_layout.h"

namespace gr::spacetime::ofdm
{

//! A burst's samples from its header on, less their DC, with what the sync and header have told.
struct sampled_burst : burst {
    std::shared_ptr<const burst_layout> layout;
    acquired_burst acquired;
    sample_streams samples;
};

} // namespace gr::spacetime::ofdm
