// Lam, Plataniotis and Pasupathy's matrix Kalman filter with the normalised-innovations detector.
// Each frame starts from the fading model's stationary state, so no error outlives its frame.
#include "codes/channel_filter.h"
#include "codes/linear_codes.h"
#include "codes/tvst_rotation.h"
#include "detectors/cautions.h"
#include "detectors/decided_path.h"
#include "detectors/kalman/kalman_learner.h"
#include <gnuradio/spacetime/frame_detector.h>

#include <algorithm>
#include <cmath>

namespace gr::spacetime
{
namespace
{

double mean_transmit_power(const frame_format& frame)
{
    const double pilot_power = std::pow(10, frame.pilot_gain_db() / 10);
    double energy = 0;
    for (const frame_step& step : frame.steps()) {
        energy += step.section->periods * (step.role == step_role::pilot ? pilot_power : 1);
    }
    return energy / frame.symbols();
}

class kalman_detector : public frame_detector
{
public:
    kalman_detector(const frame_format& frame, int n_rx, const option_set& options)
        : frame_detector(frame, n_rx, options),
          d_parallel_blocks(options.integer("parallel_blocks")),
          d_search(frame, n_rx, chosen_kernel(), mean_transmit_power(frame),
                   options.flag("log_det"), d_parallel_blocks),
          d_learner(chosen_kernel(), n_tx(), n_rx, mean_transmit_power(frame)),
          d_turns(frame.steps().size() * kalman_antennas(n_tx())), d_sent(frame.symbols() * n_tx())
    {
        kalman_detector::reconfigure(options);
        d_learner.restart(guesses[0]);
    }

    std::string kernel() const override { return chosen_kernel(); }

    std::string caution() const override
    {
        if (frame().pilot_blocks() == 0 && frame().code().opening() != nullptr &&
            d_parallel_blocks == 0) {
            return unfixed_rotation(frame()) + "add a pilot block, or set parallel_blocks above 0";
        }
        return frame_detector::caution();
    }

private:
    void reconfigure(const option_set& options) override
    {
        const auto snr_db = options.if_set("snr_db");
        d_learner.given_doppler = options.if_set("doppler");
        d_learner.given_noise_power =
            snr_db ? std::optional(std::pow(10, -*snr_db / 10)) : std::nullopt;
    }

    // A filter that is too slow decides wrongly in a way that looks like noise, so learning
    // starts from several places.
    static constexpr assumed_channel guesses[] = {
        {0.004, 0.01}, {0.0005, 0.01}, {0.02, 0.003}, {0.08, 0.001}};

    // One that is too fast forgets the pilot, and its wrong decisions then look like fast fading.
    // So a slow filter challenges it now and again.
    static constexpr double suspect_doppler = 0.03;
    static constexpr unsigned frames_between_challenges = 8;
    static constexpr double winning_lead = 0.5; // nats a sample

    void search(const observation& seen, int* inputs) override
    {
        if (omega0() != 0) {
            tabulate_turns(seen.tvst_phase);
        }
        if (!d_learner.is_needed()) {
            d_has_learned = false;
        } else if (!d_has_learned) {
            acquire(seen, inputs);
            d_has_learned = true;
        } else if (!d_learner.given_doppler && d_learner.channel().doppler > suspect_doppler &&
                   ++d_suspect_frames % frames_between_challenges == 0) {
            challenge(seen, inputs);
        }
        decide(d_learner, seen, inputs);
        if (d_learner.is_needed()) {
            learn(d_learner, seen, inputs);
        }
    }

    void acquire(const observation& seen, int* inputs)
    {
        double least_cost = INFINITY;
        assumed_channel best = guesses[0];
        for (assumed_channel guess : guesses) {
            for (int round = 0; round < 3; ++round) {
                d_learner.restart(guess);
                decide(d_learner, seen, inputs);
                if (const double cost = learn(d_learner, seen, inputs); cost < least_cost) {
                    least_cost = cost;
                    best = guess;
                }
                guess = d_learner.channel();
            }
        }
        d_learner.restart(best);
    }

    void challenge(const observation& seen, int* inputs)
    {
        const auto cost_under = [&](kalman_learner& trial) {
            decide(trial, seen, inputs);
            return learn(trial, seen, inputs);
        };
        kalman_learner incumbent = d_learner;
        kalman_learner rival = d_learner;
        rival.restart(guesses[0]);
        const int samples = std::min(frame().symbols(), kalman_learner::most_symbols) * n_rx();
        if (cost_under(rival) + winning_lead * samples < cost_under(incumbent)) {
            d_learner.restart(rival.channel());
        }
    }

    double learn(kalman_learner& learner, const observation& seen, const int* inputs)
    {
        decided_path{frame(), n_rx(), seen.samples, inputs, seen.tvst_phase, omega0()}.write_sent(
            d_sent.data());
        return learner.learn(d_sent.data(), seen.samples,
                             std::min(frame().symbols(), kalman_learner::most_symbols));
    }

    void tabulate_turns(double phase)
    {
        tvst_rotation turn(n_tx(), phase, omega0());
        for (std::size_t first = 0; first < d_turns.size(); first += kalman_antennas(n_tx())) {
            for (int tx = 0; tx < n_tx(); ++tx) {
                d_turns[first + tx] = turn[tx];
            }
            turn.advance();
        }
    }

    void decide(const kalman_learner& learner, const observation& seen, int* inputs)
    {
        d_search.decide({seen.samples, omega0() != 0 ? d_turns.data() : nullptr, learner.channel()},
                        inputs);
    }

    double track_channel(const observation& /*seen*/, const gr_complex* /*sent*/,
                         gr_complex* track) override
    {
        return d_search.track(track);
    }

    void forget() override
    {
        d_has_learned = false;
        d_suspect_frames = 0;
        d_learner.restart(guesses[0]);
    }

    int d_parallel_blocks;
    kalman_search d_search;
    kalman_learner d_learner;
    bool d_has_learned = false;
    unsigned d_suspect_frames = 0;
    std::vector<gr_complex> d_turns;
    std::vector<gr_complex> d_sent;
};

std::vector<option_description> kalman_options()
{
    using option = option_description;
    return {option::real("doppler", std::nullopt, 0, ar2_model::most_doppler, "fD·Ts",
                         "If unset, it is estimated.")
                .made_live(),
            option::real("snr_db", std::nullopt, -20, 100, "dB",
                         "Mean Es/N0 per receive antenna. If unset, it is estimated.")
                .made_live(),
            omega0_option(),
            option::flag("log_det", false,
                         "Add log det of the innovation covariance to the paper's metric. It "
                         "matters only where blocks differ in energy, as in 16-QAM."),
            option::integer("parallel_blocks", 12, 0, 1024, "blocks",
                            "Where several values fit a block about as well, each gets a filter "
                            "for so many more blocks, which costs time at low SNR. 0 decides at "
                            "once, as the paper does; an asym- code without a pilot cannot.")};
}

const bool kalman_registered = register_detector(
    {"kalman",
     "Lam, Plataniotis and Pasupathy's matrix Kalman filter: it predicts a fading channel, decides "
     "each code block against the prediction, and learns from that block. It takes any code but a "
     "trellis code, or a linear one of over 8 bits a block. The frame must fix the channel's "
     "rotation: by a pilot block, or with an asym-, "
     "sm- or differential code. A deep fade can turn the channel until the next pilot, so give "
     "long frames a pilot period.",
     kalman_options(), make_detector<kalman_detector>,
     [](const frame_format& frame) {
         return frame.code().family() == code_family::trellis
                    ? "decides block by block, so it cannot follow a trellis code"
                    : unlisted_objection(frame.code());
     },
     60});

} // namespace
} // namespace gr::spacetime
