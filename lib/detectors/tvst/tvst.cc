// Rad and Gazor, "Time-Varying Coding for Space-Time Ambiguities": the receiver of their Table II.
#include "codes/linear_codes.h"
#include "codes/tvst_rotation.h"
#include "detectors/tvst/map_search.h"
#include "detectors/tvst/stream_differences.h"
#include "detectors/tvst/swap_challenger.h"
#include "detectors/tvst/tvst_settings.h"
#include <gnuradio/spacetime/frame_detector.h>
#include <gnuradio/spacetime/tvst_range.h>

#include <cmath>

namespace gr::spacetime
{
namespace
{

static_assert(most_tracked_links >= limits::transmit_antennas * limits::receive_antennas);

class tvst_detector final : public frame_detector
{
public:
    tvst_detector(const frame_format& frame, int n_rx, const option_set& options)
        : frame_detector(frame, n_rx, options), d_settings(frame, options),
          d_search(make_map_search(frame.code().section(), n_rx, chosen_kernel())),
          d_challenger(frame, n_rx), d_decisions(frame.steps().size()),
          d_predictions(d_decisions.size() * links()), d_tracked_inputs(d_decisions.size())
    {
        if (frame.differential()) {
            d_differences.emplace(frame, n_rx);
        }
        apply_settings();
    }

    std::string kernel() const override { return chosen_kernel(); }

private:
    //! A pilot whose squared innovation is this many times its mean restarts the tracker.
    static constexpr float contradiction = 3;
    //! The radio's gain may have dropped, and too high a power would bias 16-QAM for many frames.
    static constexpr float most_power_at_restart = 4;
    //! The blocks over which the link power is averaged.
    static constexpr float power_memory = 64;
    //! A change of level between frames that no fade explains.
    static constexpr double largest_level_change = 1000;

    void reconfigure(const option_set& options) override
    {
        const bool had_velocity = d_settings.velocity;
        d_settings = tvst_settings(frame(), options);
        set_omega0(options.real("omega0"));
        apply_settings();
        if (d_settings.velocity != had_velocity) {
            restart_velocity();
        }
    }

    void apply_settings()
    {
        d_tracker.model = d_settings.model(frame());
        d_fresh = {1, 0, d_settings.velocity_variance(frame())};
        d_challenger.configure(d_fresh, omega0());
        for (int link = 0; link < links(); ++link) {
            const int tx = link / n_rx();
            d_tracker.turns[link] = gr_complex(std::polar(1.0, tx * omega0()));
        }
    }

    void restart_velocity()
    {
        std::fill_n(d_tracker.velocities, links(), 0);
        d_tracker.covariance.cross = 0;
        d_tracker.covariance.velocity = d_fresh.velocity;
    }

    void restart()
    {
        std::fill_n(d_tracker.gains, links(), 0);
        d_tracker.covariance.gain = 1;
        restart_velocity();
    }

    // Each frame arrives at its own scale.
    void resume(double amplitude)
    {
        const double ratio = d_amplitude / amplitude;
        d_amplitude = amplitude;
        if (!d_settings.carry || ratio > largest_level_change || ratio * largest_level_change < 1) {
            restart();
            d_power = 1 / (1 + d_tracker.model.noise);
            return;
        }
        for (int link = 0; link < links(); ++link) {
            d_tracker.gains[link] *= static_cast<float>(ratio);
            d_tracker.velocities[link] *= static_cast<float>(ratio);
        }
        d_power = std::clamp(d_power * ratio * ratio, 1e-10, 1e10);
    }

    // After a slip, blending a pilot in would leave the tracker between two answers.
    void train(const trellis& pilot, const gr_complex* samples, gr_complex* estimate)
    {
        gr_complex matched[most_tracked_links];
        const float energy = antenna_energy(pilot, 0);
        float misfit = 0;
        for (int tx = 0, link = 0; tx < n_tx(); ++tx) {
            for (int rx = 0; rx < n_rx(); ++rx, ++link) {
                for (int period = 0; period < pilot.periods; ++period) {
                    matched[link] += std::conj(pilot.codewords[period * n_tx() + tx]) *
                                     samples[period * n_rx() + rx];
                }
                misfit += std::norm(matched[link] - energy * d_tracker.gains[link]);
            }
        }
        const float expected = energy * links() * d_power * d_tracker.innovation_variance(energy);
        if (misfit > contradiction * expected) {
            restart();
            d_power = std::min(d_power, most_power_at_restart);
        }
        d_tracker.update(links(), energy, [&](int link) { return matched[link]; });
        for (int link = 0; link < links(); ++link) {
            estimate[link] = std::conj(d_tracker.turns[link]) * d_tracker.gains[link];
        }
    }

    float track(const tracked_run& run)
    {
        // Without differential coding, a tracker that starts afresh would have the wrong phases.
        if (d_settings.unswap && d_differences && omega0() != 0) {
            return d_challenger.track(*d_search, run, d_tracker);
        }
        return d_search->track(run, d_tracker);
    }

    void decide(const gr_complex* samples, int first, int blocks, int* inputs)
    {
        const tracked_run run{samples, blocks, d_power, &d_decisions[first],
                              &d_predictions[first * links()]};
        // The innovations give the input's scale sooner than its power does, which fades.
        const float surprise = track(run) / links();
        d_power = std::max((power_memory * d_power + surprise) / (power_memory + blocks), 1e-10F);

        block_decision last = {0, HUGE_VALF, 0}; // the reference block, which is certain
        for (int block = 0; block < blocks; ++block) {
            const block_decision& now = run.decisions[block];
            const int input = d_differences ? d_differences->hard(last.word, now.word) : now.word;
            d_tracked_inputs[first + block] = input;
            const bool weigh =
                stream_differences::in_doubt(last, now) && d_differences && d_settings.soft;
            inputs[first + block] = weigh ? d_differences->soft(run, block) : input;
            last = now;
        }
    }

    void search(const observation& seen, int* inputs) override
    {
        resume(seen.amplitude);
        const auto& steps = frame().steps();
        const auto count = static_cast<int>(steps.size());
        const int period = frame().pilot_period() > 0 ? frame().pilot_period() : count;
        for (int step = 0; step < count;) {
            const gr_complex* samples = seen.samples + steps[step].first_symbol * n_rx();
            if (steps[step].role == step_role::pilot) {
                train(*steps[step].section, samples, &d_predictions[step * links()]);
                inputs[step++] = 0;
            } else {
                const int blocks = std::min(period, count - step);
                decide(samples, step, blocks, inputs);
                step += blocks;
            }
        }
    }

    // One soft decision that differs would turn a re-encoded stream for the rest of the frame.
    const int* tracked_path(const int* /*inputs*/) const override
    {
        return d_tracked_inputs.data();
    }

    // H(k|k-1), which owes nothing to the block's own samples; H(k|k) at a pilot.
    double track_channel(const observation& seen, const gr_complex* /*sent*/,
                         gr_complex* track) override
    {
        tvst_rotation turn(n_tx(), seen.tvst_phase, omega0());
        const gr_complex* gains = d_predictions.data();
        for (const frame_step& step : frame().steps()) {
            for (int period = 0; period < step.section->periods; ++period) {
                for (int tx = 0; tx < n_tx(); ++tx) {
                    for (int rx = 0; rx < n_rx(); ++rx) {
                        *track++ = std::conj(turn[tx]) * gains[tx * n_rx() + rx];
                    }
                }
            }
            gains += links();
            turn.advance();
        }
        // A tracker that moves a share g of the way to each block predicts with g / (2 - g) of the
        // noise. That adds to the residual where a fit would take from it.
        const double share = std::min(d_tracker.model.step * d_tracker.covariance.gain /
                                          d_tracker.innovation_variance(1),
                                      1.0F);
        return -share / (2 - share) * n_tx() * static_cast<double>(d_decisions.size());
    }

    void forget() override { d_amplitude = 0; }

    // The gains turn on unseen, and the channel drifts as Clarke's model says.
    void skip_frame() override
    {
        const auto blocks = static_cast<double>(d_decisions.size());
        for (int link = 0; link < links(); ++link) {
            const int tx = link / n_rx();
            d_tracker.gains[link] *= gr_complex(std::polar(1.0, tx * omega0() * blocks));
        }
        const double drift = block_doppler(frame(), d_settings.doppler) * blocks;
        d_tracker.covariance.gain += static_cast<float>(std::min(drift * drift / 2, 1.0));
        restart_velocity();
    }

    tvst_settings d_settings;
    std::unique_ptr<map_search> d_search;
    swap_challenger d_challenger;
    std::optional<stream_differences> d_differences;
    channel_tracker d_tracker;
    tracker_covariance d_fresh; // of a tracker that knows nothing
    double d_amplitude = 0;     // of the last frame; 0 before the first
    float d_power = 1;
    std::vector<block_decision> d_decisions; // [step]
    std::vector<gr_complex> d_predictions;   // [step][link]
    std::vector<int> d_tracked_inputs;
};

std::string tvst_objection(const frame_format& frame)
{
    const auto plain = [&](const frame_step& step) {
        return step.role == step_role::pilot || step.section == &frame.section();
    };
    if (!frame.section().is_listed()) {
        return unlisted_objection(frame.code());
    }
    if (frame.code().family() != code_family::block || !is_orthogonal(frame.code().section()) ||
        !std::all_of(frame.steps().begin(), frame.steps().end(), plain)) {
        return "needs one orthogonal block code throughout, such as alamouti-qpsk or ostbc4-qpsk";
    }
    if (frame.pilot_blocks() == 0 && !frame.differential()) {
        return "needs pilots or differential=True, because TVST leaves the phases ambiguous";
    }
    return "";
}

const bool tvst_registered = register_detector(
    {"tvst",
     "Rad and Gazor's MAP detector with a Bayesian channel tracker, for orthogonal block codes. "
     "After a deep fade a tracker can settle on swapped antennas or turned phases. The TVST "
     "modulator cures the swap, and a differential frame the phases. It needs pilots or a "
     "differential frame, and works best with both.",
     tvst_settings::descriptions(), make_detector<tvst_detector>, tvst_objection, 70});

} // namespace
} // namespace gr::spacetime
