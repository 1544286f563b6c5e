// The usual receiver: least squares on the pilots, then decoding as if that were the channel.
#include "detectors/coherent/known_channel_search.h"
#include "detectors/viterbi/pilot_group.h"

#include <algorithm>

namespace gr::spacetime
{
namespace
{

class pilot_detector : public frame_detector
{
public:
    pilot_detector(const frame_format& frame, int n_rx, const option_set& options)
        : frame_detector(frame, n_rx, options), d_groups(pilot_group::all_of(frame)),
          d_search(checked(frame), n_rx, chosen_kernel()), d_estimates(d_groups.size() * links())
    {
        const std::string& rule = options.choice("interpolation");
        d_linear = rule == "linear";
        if (rule != "average" && d_groups.size() > 1) {
            d_track.resize(frame.symbols() * links());
        }
    }

    std::string kernel() const override { return d_search.kernel(); }

private:
    const frame_format& checked(const frame_format& frame) const
    {
        check_decisions(frame.section().states);
        return frame;
    }

    channel_view channel() const
    {
        return d_track.empty() ? channel_view{d_estimates.data(), 0}
                               : channel_view{d_track.data(), links()};
    }

    void search(const observation& seen, int* inputs) override
    {
        gr_complex* estimate = d_estimates.data();
        for (const pilot_group& group : d_groups) {
            group.correlate(frame(), n_rx(), seen, omega0(), estimate);
            for (int link = 0; link < links(); ++link) {
                *estimate++ /= group.weight;
            }
        }
        if (d_track.empty()) {
            average();
        } else {
            interpolate();
        }
        d_search.run(seen, omega0(), channel(), inputs);
    }

    void average()
    {
        for (int link = 0; d_groups.size() > 1 && link < links(); ++link) {
            std::complex<double> sum = 0;
            for (std::size_t group = 0; group < d_groups.size(); ++group) {
                sum += d_estimates[group * links() + link];
            }
            d_estimates[link] = sum / static_cast<double>(d_groups.size());
        }
    }

    // After the last pilots the estimate is held, because extrapolating would amplify its noise.
    void interpolate()
    {
        const auto start_of = [&](const pilot_group& group) {
            return d_linear ? group.centre : frame().steps()[group.first_step].first_symbol;
        };
        gr_complex* gain = d_track.data();
        int symbol = 0;
        for (std::size_t group = 0; group < d_groups.size(); ++group) {
            const bool last = group + 1 == d_groups.size();
            const double start = start_of(d_groups[group]);
            const double end = last ? frame().symbols() : start_of(d_groups[group + 1]);
            const gr_complex* from = &d_estimates[group * links()];
            const gr_complex* to = d_linear && !last ? from + links() : from;
            for (; symbol < end; ++symbol) {
                const float part = std::max(0.0, (symbol - start) / (end - start));
                for (int link = 0; link < links(); ++link) {
                    *gain++ = from[link] + part * (to[link] - from[link]);
                }
            }
        }
    }

    double track_channel(const observation& seen, const gr_complex* sent,
                         gr_complex* track) override;

    std::vector<pilot_group> d_groups;
    known_channel_search d_search;
    bool d_linear;
    std::vector<gr_complex> d_estimates; // [group][n_tx][n_rx]
    std::vector<gr_complex> d_track;     // empty if one estimate serves the whole frame
};

// The outputs show what this receiver worked with, so its SNR counts the estimate's error as noise.
double pilot_detector::track_channel(const observation& /*seen*/, const gr_complex* /*sent*/,
                                     gr_complex* track)
{
    for (int symbol = 0; symbol < frame().symbols(); ++symbol) {
        std::copy_n(channel().at(symbol), links(), track + symbol * links());
    }
    return n_tx() * (d_track.empty() ? 1.0 : d_groups.size());
}

std::string pilot_objection(const frame_format& frame)
{
    if (frame.is_differential()) {
        return "does not take differential frames";
    }
    return pilot_group::all_of(frame).empty() ? "needs pilot_blocks of at least 1" : "";
}

const bool pilot_registered = register_detector(
    {"pilot",
     "The usual receiver: least squares on the pilots, then decoding as if that were the channel. "
     "It takes any frame that has pilots and is not differential. Its SNR output counts the "
     "estimate's error as noise.",
     {option_description::choice("interpolation", {"linear", "hold", "average"},
                                 "How periodic pilots are combined. Averaging is best if the "
                                 "channel holds still for a frame.")},
     make_detector<pilot_detector>,
     pilot_objection,
     10});

} // namespace
} // namespace gr::spacetime
