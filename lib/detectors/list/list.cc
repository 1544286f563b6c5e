// The list decoder: many paths, each with its own filter of the channel, under a belief about the
// link that is itself estimated.
#include "detectors/list/list_smoother.h"
#include "detectors/list/list_tuner.h"
#include "simd/dispatch.h"

#include <algorithm>
#include <cmath>

namespace gr::spacetime
{
namespace
{

// Its filters are too small for VOLK's long vectors, so "volk" gets the best target too.
std::string fused_kernel(const std::string& kernel)
{
    return kernel == "volk" ? available_kernels()[1] : kernel;
}

class list_detector final : public frame_detector
{
public:
    list_detector(const frame_format& frame, int n_rx, const option_set& options)
        : frame_detector(frame, n_rx, options), d_kernel(fused_kernel(chosen_kernel())),
          d_search(frame, n_rx, checked_survivors(options), d_kernel),
          d_tuner(frame, d_search, options.if_set("omega0")),
          d_smoother(survivor_kernels_for(d_kernel), frame.n_tx(), n_rx),
          d_best_path(frame.steps().size()),
          d_llrs(8 * frame.payload_bytes() + frame.section().bits)
    {
    }

    bool gives_llrs() const override { return true; }
    std::string kernel() const override { return d_kernel; }

    //! NaN for omega0 means that it is unknown.
    void set_option(const std::string& name, double value) override
    {
        if (name == "omega0" && std::isnan(value)) {
            unset_option(name);
        } else {
            frame_detector::set_option(name, value);
        }
    }
    link_estimates estimates() const override { return d_tuner.estimates(); }

private:
    void reconfigure(const option_set& options) override
    {
        d_tuner.give_omega0(options.if_set("omega0"));
    }

    int checked_survivors(const option_set& options) const
    {
        const int survivors = options.integer("survivors");
        // A branch in the lattice takes the room of about four decisions.
        check_decisions(4L * list_search::shortlist_size(frame(), survivors));
        return survivors;
    }

    void search(const observation& seen, int* inputs) override
    {
        d_memory.rescale(d_last_amplitude / seen.amplitude);
        d_last_amplitude = seen.amplitude;
        d_belief = d_tuner.decode(seen, d_memory);
        set_omega0(d_belief.omega0);
        d_search.remember_channel(d_memory);
        d_search.best_path(d_best_path.data());
        std::copy(d_best_path.begin(), d_best_path.end(), inputs);
        if (!d_search.is_certain()) {
            choose_likeliest_bits(inputs);
        }
    }

    void choose_likeliest_bits(int* inputs)
    {
        d_search.bit_llrs(d_llrs.data());
        for (const frame_step& step : frame().steps()) {
            int input = 0;
            for (int bit = 0; bit < step.section->bits; ++bit) {
                input = input << 1 | (d_llrs[step.first_bit + bit] > 0 ? 1 : 0);
            }
            *inputs++ = input;
        }
    }

    // Bits chosen one by one need not make a likely path.
    const int* tracked_path(const int* /*inputs*/) const override { return d_best_path.data(); }

    double track_channel(const observation& seen, const gr_complex* sent,
                         gr_complex* track) override
    {
        if (d_belief.doppler == 0) {
            return frame_detector::track_channel(seen, sent, track);
        }
        // The innovations measured the noise; what the smoother leaves less of, it has fitted.
        const int symbols = frame().symbols();
        const double residual = d_smoother.smooth(d_belief, seen.samples, sent, symbols, track);
        return symbols - residual / (n_rx() * d_tuner.frame_noise());
    }

    void bit_llrs(const observation& /*seen*/, const int* /*inputs*/, float* llrs) override
    {
        d_search.bit_llrs(llrs);
    }

    void forget() override
    {
        d_tuner.forget();
        d_memory = {};
    }

    std::string d_kernel;
    list_search d_search;
    list_tuner d_tuner;
    path_smoother d_smoother;
    std::vector<int> d_best_path;
    std::vector<float> d_llrs; // with room for the last block's padding
    link_belief d_belief{};
    channel_memory d_memory;
    double d_last_amplitude = 1;
};

std::vector<option_description> list_options()
{
    using option = option_description;
    return {option::integer("survivors", 64, 1, limits::survivors, "",
                            "The most paths kept at once. Fewer are faster on a weak signal, and "
                            "make more errors."),
            option::real("omega0", std::nullopt, -M_PI, M_PI, "rad/block",
                         "The TVST modulator's rate. If unset, it is estimated.")
                .made_live()};
}

const bool list_registered = register_detector(
    {"list",
     "Decodes every code, told nothing about the link: the one to start with. It follows many "
     "paths, each with its own Kalman filter of the channel, and estimates the noise power, scale "
     "and Doppler itself.",
     list_options(), make_detector<list_detector>, nullptr, 100});

} // namespace
} // namespace gr::spacetime
