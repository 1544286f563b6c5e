// Wanichpakdeedecha, Fukawa, Suzuki and Suyama, "ML Detection with Blind Linear Prediction for
// Differential Space-Time Block Code Systems", and the detectors that they compare it with.
#include "detectors/blp/blp_search.h"
#include "detectors/blp/tap_trainer.h"
#include "support/arguments.h"
#include <gnuradio/spacetime/frame_detector.h>

#include <algorithm>

namespace gr::spacetime
{
namespace
{

class blp_detector final : public frame_detector
{
public:
    blp_detector(const frame_format& frame, int n_rx, const option_set& options)
        : frame_detector(frame, n_rx, options), d_source(options.choice("taps")),
          d_order(options.integer("order")),
          d_degree(static_cast<int>(options.if_set("degree").value_or(std::min(1, d_order - 1)))),
          d_trainer(d_order), d_known(std::max(frame.pilot_blocks(), 1)),
          d_steps(static_cast<int>(frame.steps().size())),
          d_run_length(frame.pilot_period() > 0 ? std::min(d_known + frame.pilot_period(), d_steps)
                                                : d_steps),
          d_gains(d_run_length * links())
    {
        if (d_source == "two-block") {
            d_order = 1;
            d_degree = 0;
        } else if (d_source == "rls" && frame.pilot_blocks() <= d_order) {
            refuse("rls taps of order ", d_order, " train on the pilots, so pilot_blocks must be ",
                   d_order + 1, " or more; it is ", frame.pilot_blocks());
        }
        d_taps.resize((d_steps + d_run_length - 1) / d_run_length * d_order * d_order);
        blp_detector::reconfigure(options);
    }

    std::string kernel() const override { return d_search->kernel(); }

private:
    void reconfigure(const option_set& options) override
    {
        if (d_source == "yule-walker" && !(options.if_set("doppler") && options.if_set("snr_db"))) {
            refuse("yule-walker taps need both doppler and snr_db; blind taps need neither");
        }
        if (const double rate = options.real("omega0");
            !d_search || (rate == 0) != (omega0() == 0)) {
            d_search = search_for(rate);
        }
        d_forgetting = options.real("forgetting");
        design_taps(options);
    }

    std::unique_ptr<blp_search> search_for(double rotation) const
    {
        const blp_shape shape{frame().code(), d_order, rotation != 0, n_rx(), d_run_length};
        const long branches = shape.states() * frame().section().inputs();
        if (shape.states() > limits::states || branches > limits::branches) {
            refuse("the trellis is too large to hold: order ", d_order, " on ",
                   frame().code().name(), shape.anchored ? " with omega0" : "", " has ",
                   shape.states(), " states and ", branches, " branches, and the limits are ",
                   limits::states, " and ", limits::branches, "; lower the order");
        }
        check_decisions(shape.states());
        return make_blp_search(shape, chosen_kernel());
    }

    //! As blp_run::taps, for the run that starts at this step.
    gr_complex* taps_from(int step) { return &d_taps[step / d_run_length * d_order * d_order]; }

    void design_taps(const option_set& options)
    {
        for (int order = d_order; order > 0 && d_source != "rls"; --order) {
            const int degree = order == d_order ? d_degree : std::min(d_degree, order - 1);
            const auto taps = d_source == "yule-walker"
                                  ? yule_walker_taps(order, options.real("doppler"),
                                                     options.real("snr_db"), n_tx())
                                  : blp_taps(order, degree);
            for (int first = 0; first < d_steps; first += d_run_length) {
                std::copy(taps.begin(), taps.end(), taps_from(first) + (order - 1) * d_order);
            }
        }
    }

    void train_taps(const gr_complex* samples, tvst_rotation turn, gr_complex* taps)
    {
        const gr_complex* reference = frame().steps().front().section->codeword(0);
        for (int block = 0; block < d_known; ++block, turn.advance()) {
            unwind_block(reference, turn, samples + block * links(), n_tx(), n_rx(),
                         &d_gains[block * links()]);
        }
        d_trainer.fade(d_forgetting);
        d_trainer.train(d_gains.data(), d_known, links());
        d_trainer.solve(taps + (d_order - 1) * d_order);
    }

    // A reference block does not follow from the block before it, so each starts a new search.
    void search(const observation& seen, int* inputs) override
    {
        for (int first = 0; first < d_steps; first += d_run_length) {
            const blp_run run{seen.samples + first * links(), d_known,
                              std::min(d_run_length, d_steps - first), taps_from(first)};
            const tvst_rotation turn(n_tx(), seen.tvst_phase + first * omega0(), omega0());
            if (d_source == "rls") {
                train_taps(run.samples, turn, taps_from(first));
            }
            d_search->decode(run, turn, frame().pilot_blocks() > 0, inputs + first);
        }
    }

    // The prediction (28). It owes nothing to the block's own samples, so the soft symbols show
    // the noise that the search saw. Known blocks stand for themselves.
    double track_channel(const observation& seen, const gr_complex* sent,
                         gr_complex* track) override
    {
        const tvst_rotation still(n_tx(), 0, 0);
        double noise_gain = 0;
        for (int step = 0; step < d_steps; ++step, sent += n_tx() * n_tx()) {
            const int block = step % d_run_length;
            gr_complex* gains = &d_gains[block * links()];
            unwind_block(sent, still, seen.samples + step * links(), n_tx(), n_rx(), gains);
            if (block < d_known) {
                std::copy_n(gains, links(), track);
            } else {
                const int order = std::min(block, d_order);
                const gr_complex* taps = taps_from(step) + (order - 1) * d_order;
                std::fill_n(track, links(), 0);
                noise_gain += 1;
                for (int lag = 1; lag <= order; ++lag) {
                    noise_gain += std::norm(taps[lag - 1]);
                    for (int link = 0; link < links(); ++link) {
                        track[link] += taps[lag - 1] * gains[link - lag * links()];
                    }
                }
            }
            for (int period = 1; period < n_tx(); ++period) {
                std::copy_n(track, links(), track + period * links());
            }
            track += n_tx() * links();
        }
        // A prediction adds noise, by (32), where a fit removes some: this is usually negative.
        return frame().symbols() - n_tx() * noise_gain;
    }

    void forget() override { d_trainer.fade(0); }

    std::string d_source;
    int d_order;
    int d_degree;
    double d_forgetting = 0;
    tap_trainer d_trainer;
    int d_known;
    int d_steps;
    int d_run_length;
    std::vector<gr_complex> d_gains; // [block of a run][link]
    std::vector<gr_complex> d_taps;
    std::unique_ptr<blp_search> d_search;
};

std::vector<option_description> blp_options()
{
    using option = option_description;
    return {
        option::integer("order", 2, 1, largest_predictor_order, "blocks",
                        "The blocks that a prediction rests on. Each one more multiplies the work "
                        "by the number of codewords."),
        option::integer("degree", std::nullopt, 0, largest_predictor_order - 1, "",
                        "Of the polynomial that blind taps follow; below the order. A higher one "
                        "follows faster fading and lets in more noise. If unset, 1, or 0 for "
                        "order 1."),
        option::choice("taps", {"blind", "yule-walker", "rls", "two-block"},
                       "blind follows any polynomial of the degree. yule-walker has the least "
                       "mean square error in Clarke's fading. rls trains on the pilot blocks, of "
                       "which there must be more than the order. two-block is plain differential "
                       "detection."),
        option::real("doppler", std::nullopt, 0, 0.5, "fD·Ts",
                     "What yule-walker taps are made for.")
            .made_live(),
        option::real("snr_db", std::nullopt, -100, 100, "dB", "What yule-walker taps are made for.")
            .made_live(),
        option::real("forgetting", 0, 0, 1, "",
                     "The weight that rls keeps on earlier frames' pilots.")
            .made_live(),
        omega0_option()};
}

const bool blp_registered = register_detector(
    {"blp",
     "Blind linear prediction, by Wanichpakdeedecha et al.: a Viterbi search over a diff- or "
     "cyclic- code that predicts the channel from the last few blocks. It follows fast fading "
     "without being told the Doppler or the SNR. TVST multiplies its states by those of the code.",
     blp_options(), make_detector<blp_detector>,
     [](const frame_format& frame) {
         return frame.code().family() == code_family::differential
                    ? ""
                    : "needs a differential code, such as diff-alamouti-qpsk or cyclic-16";
     },
     50});

} // namespace
} // namespace gr::spacetime
