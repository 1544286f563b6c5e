// The list decoder: many paths, each with its own filter of the channel, under a belief about the
// link that is itself estimated. A first pass spares it the clear frames, and a Wiener stage
// relieves it of those that are too noisy for any list.
#include "codes/tvst_rotation.h"
#include "detectors/list/first_pass.h"
#include "detectors/list/first_pass_gate.h"
#include "detectors/list/list_smoother.h"
#include "detectors/list/list_tuner.h"
#include "detectors/list/wiener_stage.h"
#include "simd/dispatch.h"

#include <algorithm>
#include <cmath>

namespace gr::spacetime
{
namespace
{

constexpr int wiener_frames_per_search = 4;
//! The logarithm of a ratio of noise powers.
constexpr double surprising_noise_change = 0.5;

// Its filters are too small for VOLK's long vectors, so "volk" gets the best target too.
std::string fused_kernel(const std::string& kernel)
{
    return kernel == "volk" ? available_kernels()[1] : kernel;
}

// Several vectors of short frames, so that few lanes idle after a frame that was skipped.
int batch_frames(const frame_format& frame)
{
    constexpr int batch_symbols = 1 << 16;
    return std::clamp(batch_symbols / frame.symbols(), 1, 4 * first_pass::most_lanes);
}

class list_detector final : public frame_detector
{
public:
    list_detector(const frame_format& frame, int n_rx, const option_set& options)
        : frame_detector(frame, n_rx, options, batch_frames(frame)),
          d_kernel(fused_kernel(chosen_kernel())),
          d_search(frame, n_rx, checked_survivors(options), d_kernel),
          d_tuner(frame, d_search, options.if_set("omega0")),
          d_smoother(survivor_kernels_for(d_kernel), frame.n_tx(), n_rx),
          d_first_pass(first_pass::make(frame, n_rx, d_kernel)),
          d_wiener(wiener_stage::make(frame, n_rx)), d_best_path(frame.steps().size()),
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

    void look_ahead(const observation* seen, int frames) override
    {
        d_frame_in_batch = -1;
        if (d_first_pass) {
            d_first_pass->look_ahead(seen, frames);
        }
    }

    void search(const observation& seen, int* inputs) override
    {
        ++d_frame_in_batch;
        d_memory.rescale(d_last_amplitude / seen.amplitude);
        d_last_amplitude = seen.amplitude;
        if (passes_first(seen)) {
            d_decider = stage::first_pass;
            d_first_pass->write_inputs(inputs);
            return;
        }
        if (needs_only_wiener(seen)) {
            decide_by_wiener(seen, inputs);
            return;
        }
        d_belief = d_tuner.decode(seen, d_memory);
        d_frame_noise = d_tuner.frame_noise();
        set_omega0(d_belief.omega0);
        d_search.remember_channel(d_memory);
        if (d_wiener && d_wiener->suits(d_belief)) {
            d_frames_to_search = wiener_frames_per_search;
            decide_by_wiener(seen, inputs);
            return;
        }
        d_frames_to_search = 0;
        d_search.best_path(d_best_path.data());
        if (d_search.is_certain()) {
            d_decider = stage::best_path;
            std::copy(d_best_path.begin(), d_best_path.end(), inputs);
        } else {
            d_decider = stage::lattice;
            d_search.bit_llrs(d_llrs.data());
            d_search.remember_slip(d_memory);
            choose_likeliest_bits(inputs);
        }
    }

    bool passes_first(const observation& seen)
    {
        if (!d_first_pass || d_tuner.needs_search() || !d_gate.is_worth_trying()) {
            return false;
        }
        constant_fit fit = d_first_pass->fit(d_frame_in_batch);
        if (!d_gate.admits(*d_first_pass, fit, d_tuner.belief_for(seen), d_memory)) {
            d_tuner.skip_first_scan(seen, fit);
            return false;
        }
        d_belief = d_tuner.accept(seen, d_memory, fit);
        d_frame_noise = d_tuner.frame_noise();
        set_omega0(0);
        // TVST that has stopped leaves its phase behind, which is no part of the channel.
        if (seen.tvst_phase != 0) {
            const tvst_rotation turn(n_tx(), seen.tvst_phase, 0);
            for (int link = 0; link < links(); ++link) {
                fit.gains[link] *= std::conj(turn[link % n_tx()]);
            }
        }
        d_memory.remember(fit, n_tx());
        return true;
    }

    // Where the Wiener stage decides, the search only keeps the belief up to date.
    bool needs_only_wiener(const observation& seen)
    {
        d_frames_to_search = std::max(d_frames_to_search - 1, 0);
        if (d_frames_to_search == 0 || !d_tuner.is_settled()) {
            return false;
        }
        d_belief = d_tuner.belief_for(seen).value_or(d_belief);
        const bool suits = d_wiener->suits(d_belief);
        d_memory.known = d_memory.known && !suits;
        return suits;
    }

    void decide_by_wiener(const observation& seen, int* inputs)
    {
        d_decider = stage::wiener;
        d_wiener->decide(seen, d_belief, d_llrs.data());
        choose_likeliest_bits(inputs);
        d_frame_noise = d_wiener->noise();
        if (std::abs(std::log(d_frame_noise / d_belief.noise)) > surprising_noise_change) {
            d_frames_to_search = 0;
        }
    }

    void choose_likeliest_bits(int* inputs) const
    {
        for (const frame_step& step : frame().steps()) {
            int input = 0;
            for (int bit = 0; bit < step.section->bits; ++bit) {
                input = input << 1 | (d_llrs[step.first_bit + bit] > 0 ? 1 : 0);
            }
            *inputs++ = input;
        }
    }

    // Bits chosen one by one need not make a likely path.
    const int* tracked_path(const int* inputs) const override
    {
        return d_decider == stage::lattice ? d_best_path.data() : inputs;
    }

    double track_channel(const observation& seen, const gr_complex* sent,
                         gr_complex* track) override
    {
        if (d_belief.doppler == 0 && d_decider == stage::first_pass) {
            write_first_pass_track(track);
            return n_tx();
        }
        if (d_belief.doppler == 0) {
            return frame_detector::track_channel(seen, sent, track);
        }
        // The innovations measured the noise; what the smoother leaves less of, it has fitted.
        const int symbols = frame().symbols();
        const double residual = d_smoother.smooth(d_belief, seen.samples, sent, symbols, track);
        return symbols - residual / (n_rx() * d_frame_noise);
    }

    void write_first_pass_track(gr_complex* track) const
    {
        for (int link = 0; link < links(); ++link) {
            track[link] = d_memory.gains[link % n_rx() * n_tx() + link / n_rx()];
        }
        for (int filled = links(), all = frame().symbols() * links(); filled < all; filled *= 2) {
            std::copy_n(track, std::min(filled, all - filled), track + filled);
        }
    }

    void bit_llrs(const observation& /*seen*/, const int* /*inputs*/, float* llrs) override
    {
        if (d_decider == stage::first_pass) {
            d_first_pass->write_llrs(d_belief.noise, llrs);
        } else if (d_decider == stage::best_path) {
            d_search.bit_llrs(llrs);
        } else {
            std::copy_n(d_llrs.begin(), 8 * frame().payload_bytes(), llrs);
        }
    }

    void forget() override
    {
        d_tuner.forget();
        d_memory = {};
        d_gate = {};
        d_frames_to_search = 0;
        if (d_wiener) {
            d_wiener->forget();
        }
    }

    std::string d_kernel;
    list_search d_search;
    list_tuner d_tuner;
    path_smoother d_smoother;
    std::unique_ptr<first_pass> d_first_pass;
    first_pass_gate d_gate;
    std::unique_ptr<wiener_stage> d_wiener;
    int d_frames_to_search = 0; // while the Wiener stage decides
    int d_frame_in_batch = 0;
    enum class stage { first_pass, best_path, lattice, wiener };
    stage d_decider = stage::best_path; // of the last frame
    std::vector<int> d_best_path;
    std::vector<float> d_llrs; // with room for the last block's padding
    link_belief d_belief{};
    double d_frame_noise = 1;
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
