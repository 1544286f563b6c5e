#include "detectors/coherent/pilot_estimate.h"

#include <algorithm>

namespace gr::spacetime
{

option_description pilot_estimate::option()
{
    return option_description::choice("interpolation", {"linear", "hold", "average"},
                                      "How periodic pilots are combined. Averaging is best if the "
                                      "channel holds still for a frame.");
}

pilot_estimate::pilot_estimate(const frame_format& frame, int n_rx, const option_set& options)
    : d_frame(frame), d_n_rx(n_rx), d_links(frame.n_tx() * n_rx),
      d_groups(pilot_group::all_of(frame)), d_linear(options.choice("interpolation") == "linear"),
      d_estimates(d_groups.size() * d_links)
{
    if (options.choice("interpolation") != "average" && d_groups.size() > 1) {
        d_track.resize(frame.symbols() * d_links);
    }
}

channel_view pilot_estimate::channel() const
{
    return d_track.empty() ? channel_view{d_estimates.data(), 0}
                           : channel_view{d_track.data(), d_links};
}

channel_view pilot_estimate::update(const observation& seen, double omega0)
{
    gr_complex* estimate = d_estimates.data();
    for (const pilot_group& group : d_groups) {
        group.correlate(d_frame, d_n_rx, seen, omega0, estimate);
        for (int link = 0; link < d_links; ++link) {
            *estimate++ /= group.weight;
        }
    }
    if (d_track.empty()) {
        average();
    } else {
        interpolate();
    }
    return channel();
}

void pilot_estimate::average()
{
    for (int link = 0; d_groups.size() > 1 && link < d_links; ++link) {
        std::complex<double> sum = 0;
        for (std::size_t group = 0; group < d_groups.size(); ++group) {
            sum += d_estimates[group * d_links + link];
        }
        d_estimates[link] = sum / static_cast<double>(d_groups.size());
    }
}

// After the last pilots the estimate is held, because extrapolating would amplify its noise.
void pilot_estimate::interpolate()
{
    const auto start_of = [&](const pilot_group& group) {
        return d_linear ? group.centre : d_frame.steps()[group.first_step].first_symbol;
    };
    gr_complex* gain = d_track.data();
    int symbol = 0;
    for (std::size_t group = 0; group < d_groups.size(); ++group) {
        const bool last = group + 1 == d_groups.size();
        const double start = start_of(d_groups[group]);
        const double end = last ? d_frame.symbols() : start_of(d_groups[group + 1]);
        const gr_complex* from = &d_estimates[group * d_links];
        const gr_complex* to = d_linear && !last ? from + d_links : from;
        for (; symbol < end; ++symbol) {
            const float part = std::max(0.0, (symbol - start) / (end - start));
            for (int link = 0; link < d_links; ++link) {
                *gain++ = from[link] + part * (to[link] - from[link]);
            }
        }
    }
}

// The outputs show what the receiver worked with, so its SNR counts the estimate's error as noise.
double pilot_estimate::write_track(gr_complex* track) const
{
    for (int symbol = 0; symbol < d_frame.symbols(); ++symbol) {
        std::copy_n(channel().at(symbol), d_links, track + symbol * d_links);
    }
    return d_frame.n_tx() * (d_track.empty() ? 1.0 : d_groups.size());
}

} // namespace gr::spacetime
