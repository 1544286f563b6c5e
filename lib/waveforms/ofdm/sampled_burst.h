#pragma once

#include "waveforms/ofdm/acquisition.h"
#include "waveforms/ofdm/burst_layout.h"

namespace gr::spacetime::ofdm
{

//! A burst's samples from its header on, with what the sync and header have told.
struct sampled_burst : burst {
    std::shared_ptr<const burst_layout> layout;
    acquired_burst acquired;
    int n_rx = 0;
    int count = 0;
    //! Not a vector of complex, which would be cleared and filled one value at a time.
    hwy::AlignedFreeUniquePtr<float[]> parts;
    each_rx<gr_complex> dc{};

    const gr_complex* samples(int rx) const
    {
        return reinterpret_cast<const gr_complex*>(&parts[2 * rx * count]);
    }
};

} // namespace gr::spacetime::ofdm
