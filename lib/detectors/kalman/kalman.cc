// Lam, Plataniotis and Pasupathy's matrix Kalman filter with the normalised-innovations detector.
// Each frame starts from the fading model's stationary state, so no error outlives its frame.
#include "codes/channel_filter.h"
#include "codes/tvst_rotation.h"
#include "detectors/decided_path.h"
#include "detectors/frame_detector.h"
#include "detectors/kalman/kalman_learner.h"
#include "simd/dispatch.h"
#include "support/arguments.h"

#include <algorithm>
#include <cmath>

namespace gr::spacetime
{
namespace
{

constexpr double kalman_least_snr_db = -20;
constexpr double kalman_most_snr_db = 100;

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
    kalman_detector(const frame_format& frame, int n_rx, const option_reader& options)
        : frame_detector(frame, n_rx, options), d_kernel(selected_kernel()),
          d_search(frame, n_rx, d_kernel, mean_transmit_power(frame),
                   options.flag("log_det", false), options.integer("parallel_blocks", 12, 0, 1024)),
          d_learner(d_kernel, n_tx(), n_rx, mean_transmit_power(frame)),
          d_turns(frame.steps().size() * kalman_antennas(n_tx())), d_sent(frame.symbols() * n_tx())
    {
        d_learner.given_doppler = options.optional_number("doppler", 0, ar2_model::most_doppler);
        if (const auto snr_db =
                options.optional_number("snr_db", kalman_least_snr_db, kalman_most_snr_db)) {
            d_learner.given_noise_power = std::pow(10, -*snr_db / 10);
        }
        d_learner.restart(guesses[0]);
    }

    std::string kernel() const override { return d_kernel; }

    void set_option(const std::string& name, double value) override
    {
        // An "estimate_" flag of 0 holds the value in use.
        const auto held = [&](double in_use) {
            return option_reader({{name, value}}).flag(name, false) ? std::nullopt
                                                                    : std::optional(in_use);
        };
        if (name == "doppler") {
            d_learner.given_doppler = in_range(name, value, 0, ar2_model::most_doppler);
        } else if (name == "snr_db") {
            in_range(name, value, kalman_least_snr_db, kalman_most_snr_db);
            d_learner.given_noise_power = std::pow(10, -value / 10);
        } else if (name == "estimate_doppler") {
            d_learner.given_doppler = held(d_learner.channel().doppler);
        } else if (name == "estimate_snr") {
            d_learner.given_noise_power = held(d_learner.channel().noise_power);
        } else {
            frame_detector::set_option(name, value);
        }
    }

private:
    // A filter that is too slow decides wrongly in a way that looks like noise, so learning
    // starts from several places.
    static constexpr assumed_channel guesses[] = {
        {0.004, 0.01}, {0.0005, 0.01}, {0.02, 0.003}, {0.08, 0.001}};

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
        }
        decide(seen, inputs);
        if (d_learner.is_needed()) {
            learn(seen, inputs);
        }
    }

    void acquire(const observation& seen, int* inputs)
    {
        double least_cost = INFINITY;
        assumed_channel best = guesses[0];
        for (assumed_channel guess : guesses) {
            for (int round = 0; round < 3; ++round) {
                d_learner.restart(guess);
                decide(seen, inputs);
                if (const double cost = learn(seen, inputs); cost < least_cost) {
                    least_cost = cost;
                    best = guess;
                }
                guess = d_learner.channel();
            }
        }
        d_learner.restart(best);
    }

    double learn(const observation& seen, const int* inputs)
    {
        decided_path{frame(), n_rx(), seen.samples, inputs, seen.tvst_phase, omega0()}.write_sent(
            d_sent.data());
        return d_learner.learn(d_sent.data(), seen.samples,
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

    void decide(const observation& seen, int* inputs)
    {
        d_search.decide(
            {seen.samples, omega0() != 0 ? d_turns.data() : nullptr, d_learner.channel()}, inputs);
    }

    double track_channel(const observation& /*seen*/, const gr_complex* /*sent*/,
                         gr_complex* track) override
    {
        return d_search.track(track);
    }

    void forget() override
    {
        d_has_learned = false;
        d_learner.restart(guesses[0]);
    }

    std::string d_kernel;
    kalman_search d_search;
    kalman_learner d_learner;
    bool d_has_learned = false;
    std::vector<gr_complex> d_turns;
    std::vector<gr_complex> d_sent;
};

const bool kalman_registered = register_detector(
    {"kalman",
     60,
     {"doppler", "snr_db", "log_det", "parallel_blocks"},
     [](const frame_format& frame) -> std::string {
         return frame.code().family() == code_family::trellis
                    ? "decides block by block, so it cannot follow a trellis code"
                    : "";
     },
     [](const frame_format& frame, int n_rx, const option_reader& options) -> detector::uptr {
         return std::make_unique<kalman_detector>(frame, n_rx, options);
     }});

} // namespace
} // namespace gr::spacetime
