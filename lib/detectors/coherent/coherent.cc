// The bound: maximum likelihood, given the true channel of every symbol.
#include "detectors/coherent/given_channel.h"

namespace gr::spacetime
{
namespace
{

class coherent_detector : public frame_detector
{
public:
    coherent_detector(const frame_format& frame, int n_rx, const option_set& options)
        : frame_detector(frame, n_rx, options), d_noise_power(options.real("noise_power")),
          d_search(checked(frame), n_rx, chosen_kernel()), d_channel(frame, n_rx)
    {
    }

    bool needs_channel() const override { return true; }
    bool gives_llrs() const override { return true; }
    std::string kernel() const override { return d_search.kernel(); }

private:
    void reconfigure(const option_set& options) override
    {
        d_noise_power = options.real("noise_power");
    }

    void forget() override { d_channel.forget(); }

    const frame_format& checked(const frame_format& frame) const
    {
        check_decisions(frame.section().states);
        return frame;
    }

    void search(const observation& seen, int* inputs) override
    {
        d_search.assume_noise(d_noise_power, seen);
        shift_tvst_phase(d_channel.decode(d_search, seen, omega0(), inputs));
    }

    double track_channel(const observation& /*seen*/, const gr_complex* /*sent*/,
                         gr_complex* track) override
    {
        return d_channel.write_track(track);
    }

    void bit_llrs(const observation& /*seen*/, const int* inputs, float* llrs) override
    {
        d_search.weigh(inputs, llrs);
    }

    double d_noise_power; // at input scale; 0 to estimate it
    known_channel_search d_search;
    given_channel d_channel;
};

const bool coherent_registered = register_detector(
    {"coherent",
     "Maximum likelihood, given the true channel: the bound for every other decoder. It takes "
     "every frame format.",
     {noise_power_option("Only the LLRs depend on it.")},
     make_detector<coherent_detector>,
     nullptr,
     0});

} // namespace
} // namespace gr::spacetime
