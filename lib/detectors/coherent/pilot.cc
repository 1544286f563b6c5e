// The usual receiver: least squares on the pilots, then decoding as if that were the channel.
#include "detectors/coherent/known_channel_search.h"
#include "detectors/coherent/pilot_estimate.h"

namespace gr::spacetime
{
namespace
{

class pilot_detector : public frame_detector
{
public:
    pilot_detector(const frame_format& frame, int n_rx, const option_set& options)
        : frame_detector(frame, n_rx, options), d_estimate(frame, n_rx, options),
          d_search(checked(frame), n_rx, chosen_kernel())
    {
    }

    std::string kernel() const override { return d_search.kernel(); }

private:
    const frame_format& checked(const frame_format& frame) const
    {
        check_decisions(frame.section().states);
        return frame;
    }

    void search(const observation& seen, int* inputs) override
    {
        d_search.run(seen, omega0(), d_estimate.update(seen, omega0()), inputs);
    }

    double track_channel(const observation& /*seen*/, const gr_complex* /*sent*/,
                         gr_complex* track) override
    {
        return d_estimate.write_track(track);
    }

    pilot_estimate d_estimate;
    known_channel_search d_search;
};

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
     {pilot_estimate::option()},
     make_detector<pilot_detector>,
     pilot_objection,
     10});

} // namespace
} // namespace gr::spacetime
