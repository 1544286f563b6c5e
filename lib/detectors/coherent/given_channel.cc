#include "detectors/coherent/given_channel.h"

#include <volk/volk.h>

namespace gr::spacetime
{

given_channel::given_channel(const frame_format& frame, int n_rx)
    : d_links(frame.n_tx() * n_rx), d_recovery(frame, n_rx), d_gains(frame.symbols() * d_links)
{
}

double given_channel::decode(known_channel_search& search, const observation& seen, double omega0,
                             int* inputs)
{
    volk_32f_s32f_multiply_32f(reinterpret_cast<float*>(d_gains.data()),
                               reinterpret_cast<const float*>(seen.channel), 1 / seen.amplitude,
                               2 * d_gains.size());
    const channel_view channel{d_gains.data(), d_links};
    search.run(seen, omega0, channel, inputs);
    const bool turning = omega0 != 0 || seen.tvst_phase != 0;
    return turning ? d_recovery.review({search, seen, omega0, channel}, inputs) : 0;
}

double given_channel::write_track(gr_complex* track) const
{
    std::copy(d_gains.begin(), d_gains.end(), track);
    return 0;
}

} // namespace gr::spacetime
