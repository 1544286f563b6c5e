// The approximated GLRT and the energy weighted decoder of Erez and Feder, "A Novel Decoder for
// Unknown Diversity Channels Employing Space-Time Codes". They differ only in the branch metric.
#include "codes/linear_codes.h"
#include "detectors/glrt/batch_search.h"
#include "detectors/glrt/blind_start.h"
#include "detectors/glrt/recursive_fit.h"
#include "detectors/viterbi/pilot_group.h"
#include "support/arguments.h"

namespace gr::spacetime
{
namespace
{

// In pilot blocks, for a frame without pilots.
constexpr double usual_carry_weight = 4;
constexpr double least_carry_weight = 0.01;

class glrt_detector : public frame_detector
{
public:
    glrt_detector(const frame_format& frame, int n_rx, const option_set& options,
                  bool energy_weighted)
        : frame_detector(frame, n_rx, options, batch_search::frames_at_once(frame)),
          d_rule{energy_weighted, options.flag("exact"),
                 static_cast<float>(options.real("forgetting"))}
    {
        check_decisions(frame.section().states);
        d_search = survivor_search::make(frame, n_rx, chosen_kernel());
        if (frame.steps().front().role == step_role::pilot) {
            d_pilots = pilot_group::all_of(frame).front();
            d_carry_weight = options.if_set("carry_weight").value_or(0);
        } else {
            d_blind.emplace(frame, n_rx);
            d_carry_weight = options.if_set("carry_weight").value_or(usual_carry_weight);
            if (d_carry_weight < static_cast<float>(least_carry_weight)) {
                refuse("carry_weight is ", d_carry_weight,
                       "; a frame without pilots needs at least ", least_carry_weight);
            }
        }
        if (const auto& gains = options.gains("initial_channel"); !gains.empty()) {
            if (d_carry_weight == 0) {
                refuse("initial_channel would be ignored: this frame has pilots, and carry_weight "
                       "is 0");
            }
            if (static_cast<int>(gains.size()) != links()) {
                refuse("initial_channel has ", gains.size(),
                       " gains; it needs n_tx * n_rx = ", links());
            }
            d_initial = channel_matrix{};
            std::copy(gains.begin(), gains.end(), d_initial->begin());
        }
        if (d_carry_weight == 0) {
            d_batch = batch_search::make(frame, n_rx, d_search->kernel());
        }
        glrt_detector::forget();
    }

    std::string kernel() const override { return d_search->kernel(); }

private:
    void reconfigure(const option_set& options) override
    {
        d_rule.forgetting = options.real("forgetting");
    }

    int data_steps() const { return static_cast<int>(frame().steps().size()) - d_pilots.end_step; }

    void look_ahead(const observation* seen, int frames) override
    {
        d_next_of_batch.reset();
        if (!d_batch || omega0() != 0 || seen->tvst_phase != 0) {
            return;
        }
        d_batch_starts.resize(frames * links());
        d_batch_inputs.resize(frames * data_steps());
        for (int index = 0; index < frames; ++index) {
            prepare_start(seen[index]);
            std::copy_n(d_start.begin(), links(), &d_batch_starts[index * links()]);
        }
        d_batch->run(
            {seen, frames, d_rule, d_batch_starts.data(), d_start_weight, d_batch_inputs.data()});
        d_next_of_batch = 0;
    }

    void search(const observation& seen, int* inputs) override
    {
        if (d_next_of_batch) {
            const int index = (*d_next_of_batch)++;
            std::copy_n(&d_batch_starts[index * links()], links(), d_start.begin());
            std::copy_n(&d_batch_inputs[index * data_steps()], data_steps(),
                        inputs + d_pilots.end_step);
            return;
        }
        const bool has_start = prepare_start(seen);
        if (has_start) {
            d_search->run(seen, omega0(), d_rule, start(), inputs, d_last.data());
        }
        if (d_blind) {
            d_start_weight = d_carry_weight;
            d_blind->review(*d_search, {seen, omega0(), d_rule, d_carry_weight}, has_start, inputs,
                            d_start, d_last);
        }
        d_last_amplitude = seen.amplitude;
    }

    // Step 0 of the paper: the pilots, the last frame's estimate, or both by their weights.
    bool prepare_start(const observation& seen)
    {
        // Past this change of level the old estimate is no guide, and its square could overflow.
        const double rescale = d_last_amplitude / seen.amplitude;
        const auto too_large = [&](gr_complex gain) { return !(std::abs(gain) * rescale < 1e4); };
        const bool carries = d_carry_weight > 0 && rescale > 0 &&
                             std::none_of(d_last.begin(), d_last.begin() + links(), too_large);
        const float carried = carries ? d_carry_weight : 0;
        d_start_weight = d_pilots.weight + carried;
        if (d_start_weight == 0) {
            return false;
        }
        d_pilots.correlate(frame(), n_rx(), seen, omega0(), d_start.data());
        for (int link = 0; link < links(); ++link) {
            if (carries) {
                d_start[link] += gr_complex(std::complex<double>(d_last[link]) * rescale) * carried;
            }
            d_start[link] /= d_start_weight;
        }
        return true;
    }

    survivor_start start() const { return {d_pilots.end_step, d_start.data(), d_start_weight}; }

    double track_channel(const observation& seen, const gr_complex* sent,
                         gr_complex* track) override
    {
        if (d_rule.forgetting == 1) {
            return frame_detector::track_channel(seen, sent, track);
        }
        with_fixed_n_tx(n_tx(), [&](auto n_tx) { smooth<n_tx()>(seen.samples, sent, track); });
        return 0;
    }

    // Blends a forward and a backward prediction of each symbol's channel: their lags cancel, and
    // neither leans on that symbol's own noise.
    template <int Tx>
    void smooth(const gr_complex* samples, const gr_complex* sent, gr_complex* track)
    {
        const int symbols = frame().symbols();
        d_uncertainties.resize(symbols);
        recursive_fit<Tx> fit;
        const auto learn = [&](int symbol) {
            fit.update(sent + symbol * Tx, samples + symbol * n_rx(), n_rx());
            fit.forget(1 / d_rule.forgetting);
        };
        fit.start(d_start.data(), d_start_weight, n_rx());
        for (int symbol = 0; symbol < symbols; ++symbol) {
            fit.write_channel(track + symbol * links(), n_rx());
            d_uncertainties[symbol] = fit.uncertainty();
            learn(symbol);
        }
        channel_matrix backward;
        fit.write_channel(backward.data(), n_rx());
        fit.start(backward.data(), 1, n_rx());
        for (int symbol = symbols - 1; symbol >= 0; --symbol) {
            fit.write_channel(backward.data(), n_rx());
            const float share =
                d_uncertainties[symbol] / (d_uncertainties[symbol] + fit.uncertainty());
            gr_complex* gains = track + symbol * links();
            for (int link = 0; link < links(); ++link) {
                gains[link] += share * (backward[link] - gains[link]);
            }
            learn(symbol);
        }
    }

    void forget() override
    {
        d_last = d_initial.value_or(channel_matrix{});
        d_last_amplitude = d_initial ? 1 : 0;
        if (d_blind) {
            d_blind->reset();
        }
    }

    survivor_rule d_rule;
    std::unique_ptr<survivor_search> d_search;
    std::unique_ptr<batch_search> d_batch; // null if frames are searched one by one
    std::vector<gr_complex> d_batch_starts;
    std::vector<int> d_batch_inputs;
    std::optional<int> d_next_of_batch;
    pilot_group d_pilots; // those that open the frame, if any
    std::optional<blind_start> d_blind;
    float d_carry_weight;
    std::optional<channel_matrix> d_initial;
    channel_matrix d_start{};
    float d_start_weight = 0;
    channel_matrix d_last{};
    double d_last_amplitude = 0; // input scale over that of d_last; 0 if there is no estimate
    std::vector<float> d_uncertainties;
};

std::vector<option_description> glrt_options()
{
    using option = option_description;
    return {option::real("forgetting", 1, 0.5, 1, "",
                         "The weight left to a sample one symbol later. Use 1 for a channel that "
                         "holds still for a frame, and about 0.9 under Doppler.")
                .made_live(),
            option::flag("exact", false,
                         "Score a branch by the exact growth of the least-squares residual, in "
                         "place of the paper's error after the update."),
            option::real("carry_weight", std::nullopt, 0, 1000, "pilot blocks",
                         "What the last frame's estimate is worth. If unset, 0 for a frame with "
                         "pilots and 4 for one without."),
            option::gains("initial_channel",
                          "Gains for the first frame, receive antenna fastest, at the input's "
                          "scale. Without them or pilots the channel is searched for, which works "
                          "for trellis and asymmetric codes."),
            omega0_option()};
}

bool register_glrt(const char* name, const char* summary, bool energy_weighted, int rank)
{
    return register_detector(
        {name,
         summary + std::string(" It takes any frame that is not differential, with up to 8 bits in "
                               "a linear code's block."),
         glrt_options(),
         [=](const frame_format& frame, int n_rx, const option_set& options) {
             return std::make_unique<glrt_detector>(frame, n_rx, options, energy_weighted);
         },
         [](const frame_format& frame) {
             return frame.is_differential() ? "does not take differential frames"
                                            : unlisted_objection(frame.code());
         },
         rank});
}

const bool glrt_registered = register_glrt(
    "glrt",
    "Erez and Feder's generalised likelihood ratio test: a Viterbi search in which every survivor "
    "refines its own channel estimate.",
    false, 20);
const bool ewd_registered = register_glrt(
    "ewd",
    "Erez and Feder's energy weighted decoder: the GLRT, with each branch's metric multiplied by "
    "the root of the energy it sends. That helps QAM when the pilots are weak.",
    true, 30);

} // namespace
} // namespace gr::spacetime
