// Lam, Plataniotis and Pasupathy's matrix Kalman filter with the normalised-innovations detector.
// Each frame starts from the fading model's stationary state, so no error outlives its frame.
#include "codes/channel_filter.h"
#include "codes/tvst_rotation.h"
#include "detectors/decided_path.h"
#include "detectors/frame_detector.h"
#include "detectors/kalman_learner.h"
#include "kernels/arguments.h"
#include "kernels/dispatch.h"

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

// A differential frame needs no rotation, and a frame with no remedy has none to find.
bool first_block_fixes_rotation(const frame_format& frame)
{
    return !frame.is_differential() &&
           (frame.pilot_blocks() > 0 || frame.code().opening() != nullptr ||
            frame.code().is_self_matching());
}

class kalman_detector : public frame_detector
{
public:
    kalman_detector(const frame_format& frame, int n_rx, const option_reader& options)
        : frame_detector(frame, n_rx, options), d_kernel(selected_kernel()),
          d_search(kalman_search::make(frame, d_kernel)), d_mean_power(mean_transmit_power(frame)),
          d_learner(d_kernel, n_tx(), n_rx, d_mean_power),
          d_log_det(options.flag("log_det", false)),
          d_parallel_blocks(options.integer("parallel_blocks", 8, 0, 1024)),
          d_turns(frame.steps().size() * kalman_antennas(n_tx())), d_sent(frame.symbols() * n_tx()),
          d_rivals(frame.steps()[frame.pilot_blocks()].section->inputs()),
          d_first_metrics(d_rivals.size() + kalman_lanes)
    {
        if (!first_block_fixes_rotation(frame)) {
            d_parallel_blocks = 0;
        }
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
    static constexpr assumed_channel guesses[] = {{0.004, 0.01}, {0.0005, 0.01}, {0.02, 0.003}};

    // A first block is a rival within this much of the best metric, which is a log-likelihood.
    static constexpr float rival_margin = 4;
    static constexpr int most_rivals = 16;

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
        d_decided = inputs;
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

    kalman_task whole_frame(const observation& seen) const
    {
        kalman_task task{};
        task.n_tx = n_tx();
        task.n_rx = n_rx();
        task.samples = seen.samples;
        task.turns = omega0() != 0 ? d_turns.data() : nullptr;
        task.steps = static_cast<int>(frame().steps().size());
        // The samples have power 1, where the model expects the signal's plus the noise's.
        task.energy_weight = static_cast<float>(d_mean_power + d_used.noise_power);
        task.log_det_weight = d_log_det ? n_rx() : 0;
        return task;
    }

    void decide(const observation& seen, int* inputs)
    {
        d_used = d_learner.channel();
        kalman_task task = whole_frame(seen);
        if (d_parallel_blocks > 0) {
            inputs[frame().pilot_blocks()] = likeliest_first_block(task, inputs);
            task.given_steps = frame().pilot_blocks() + 1;
        }
        d_search->decide(task, d_used, inputs);
    }

    // The parallel filters. A wrong first block turns the channel for the whole frame, so each one
    // that fits nearly as well as the best is followed for a while. All asymmetric blocks fit
    // alike.
    int likeliest_first_block(kalman_task task, int* inputs)
    {
        const int first = frame().pilot_blocks();
        kalman_task opening = task;
        opening.steps = first + 1;
        opening.last_metrics = d_first_metrics.data();
        d_search->decide(opening, d_used, inputs);

        int best = inputs[first];
        auto end = d_rivals.begin();
        for (int input = 0; input < static_cast<int>(d_rivals.size()); ++input) {
            if (d_first_metrics[input] < d_first_metrics[best] + rival_margin) {
                *end++ = input;
            }
        }
        if (end - d_rivals.begin() < 2) {
            return best;
        }
        if (end - d_rivals.begin() > most_rivals) {
            std::nth_element(d_rivals.begin(), d_rivals.begin() + most_rivals, end,
                             [&](int a, int b) { return d_first_metrics[a] < d_first_metrics[b]; });
            end = d_rivals.begin() + most_rivals;
        }
        task.given_steps = first + 1;
        task.steps = std::min(task.steps, task.given_steps + d_parallel_blocks);
        double least_metric = INFINITY;
        for (auto rival = d_rivals.begin(); rival != end; ++rival) {
            inputs[first] = *rival;
            if (const double metric = d_search->decide(task, d_used, inputs).metric;
                metric < least_metric) {
                least_metric = metric;
                best = *rival;
            }
        }
        return best;
    }

    double track_channel(const observation& seen, const gr_complex* /*sent*/,
                         gr_complex* track) override
    {
        kalman_task task = whole_frame(seen);
        task.given_steps = task.steps;
        task.track = track;
        return d_search->decide(task, d_used, d_decided).fitted;
    }

    void forget() override
    {
        d_has_learned = false;
        d_learner.restart(guesses[0]);
    }

    std::string d_kernel;
    std::unique_ptr<kalman_search> d_search;
    double d_mean_power;
    kalman_learner d_learner;
    bool d_log_det;
    int d_parallel_blocks;
    bool d_has_learned = false;
    assumed_channel d_used{}; // in the last search
    int* d_decided = nullptr; // by the last search
    std::vector<gr_complex> d_turns;
    std::vector<gr_complex> d_sent;
    std::vector<int> d_rivals;
    std::vector<float> d_first_metrics;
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
