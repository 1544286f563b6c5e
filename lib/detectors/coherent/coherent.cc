// The bound: maximum likelihood, given the true channel of every symbol.
#include "detectors/coherent/phase_recovery.h"
#include "detectors/decided_path.h"

#include <volk/volk.h>

namespace gr::spacetime
{
namespace
{

class coherent_detector : public frame_detector
{
public:
    coherent_detector(const frame_format& frame, int n_rx, const option_set& options)
        : frame_detector(frame, n_rx, options), d_noise_power(options.real("noise_power")),
          d_search(checked(frame), n_rx, chosen_kernel()), d_recovery(frame, n_rx),
          d_channel(frame.symbols() * links())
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

    void forget() override { d_recovery.forget(); }

    const frame_format& checked(const frame_format& frame) const
    {
        check_decisions(frame.section().states);
        return frame;
    }

    channel_view channel() const { return {d_channel.data(), links()}; }

    void search(const observation& seen, int* inputs) override
    {
        volk_32f_s32f_multiply_32f(reinterpret_cast<float*>(d_channel.data()),
                                   reinterpret_cast<const float*>(seen.channel), 1 / seen.amplitude,
                                   2 * d_channel.size());
        d_search.run(seen, omega0(), channel(), inputs);
        if (omega0() != 0 || seen.tvst_phase != 0) {
            shift_tvst_phase(d_recovery.review({d_search, seen, omega0(), channel()}, inputs));
        }
    }

    double track_channel(const observation& /*seen*/, const gr_complex* /*sent*/,
                         gr_complex* track) override
    {
        std::copy(d_channel.begin(), d_channel.end(), track);
        return 0;
    }

    void bit_llrs(const observation& seen, const int* inputs, float* llrs) override
    {
        const auto expected_noise = [&](double assumed) {
            // Distances are rounded to about this part of the signal's power.
            constexpr double least_noise = 1e-6;
            return d_search.weigh(std::max(assumed, least_noise), llrs) /
                   (frame().symbols() * n_rx());
        };
        if (d_noise_power > 0) {
            expected_noise(d_noise_power / (seen.amplitude * seen.amplitude));
            return;
        }
        // Wrong decisions hide part of the noise, so the decided path's residual only starts an
        // expectation-maximisation. Where errors are rare, the first pass confirms it.
        d_sent.resize(frame().symbols() * n_tx());
        const decided_path path{frame(), n_rx(), seen.samples, inputs, seen.tvst_phase, omega0()};
        path.write_sent(d_sent.data());
        double noise = path.noise_power(d_sent.data(), d_channel.data(), 0);
        for (int pass = 0; pass < 4; ++pass) {
            const double refined = expected_noise(noise);
            if (!(refined > 1.03 * noise + 1e-6)) {
                break;
            }
            noise = refined;
        }
    }

    double d_noise_power; // at input scale; 0 to estimate it
    known_channel_search d_search;
    phase_recovery d_recovery;
    volk::vector<gr_complex> d_channel;
    std::vector<gr_complex> d_sent;
};

const bool coherent_registered = register_detector(
    {"coherent",
     "Maximum likelihood, given the true channel: the bound for every other decoder. It takes "
     "every frame format.",
     {option_description::real("noise_power", 0, 0, 1e60, "",
                               "Per receive antenna, linear, at the input's scale; 0 estimates it "
                               "from each frame. Only the LLRs depend on it.")
          .made_live()},
     make_detector<coherent_detector>,
     nullptr,
     0});

} // namespace
} // namespace gr::spacetime
