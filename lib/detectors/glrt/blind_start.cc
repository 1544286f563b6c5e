#include "detectors/glrt/blind_start.h"

#include "codes/tvst_rotation.h"
#include "detectors/decided_path.h"
#include "detectors/glrt/recursive_fit.h"

#include <cmath>

namespace gr::spacetime
{
namespace
{

// Each guess costs a search, so a long frame gets fewer of them.
int most_guessed_bits(const frame_format& frame) { return frame.symbols() <= 1024 ? 12 : 8; }

} // namespace

blind_start::blind_start(const frame_format& frame, int n_rx)
    : d_frame(frame), d_n_rx(n_rx), d_inputs(frame.steps().size()),
      d_sent(frame.symbols() * frame.n_tx())
{
    for (const frame_step& step : frame.steps()) {
        const bool enough = step.first_symbol >= 2 * frame.n_tx() ||
                            d_guessed_bits + step.section->bits > most_guessed_bits(frame);
        if (enough && d_guessed_steps > 0) {
            break;
        }
        ++d_guessed_steps;
        d_guessed_bits += step.section->bits;
    }
}

void blind_start::review(survivor_search& search, const task& job, bool decoded, int* inputs,
                         channel_matrix& first, channel_matrix& last)
{
    const double to_input_scale = job.seen.amplitude * job.seen.amplitude;
    double best = decoded ? residual(job, inputs, first) : HUGE_VAL;
    if (decoded && (d_usual_residual == 0 || best * to_input_scale < 2 * d_usual_residual)) {
        const double pace = d_usual_residual == 0 ? 1 : 0.1;
        d_usual_residual += pace * (best * to_input_scale - d_usual_residual);
        return;
    }

    // A rotation that the code cannot tell apart fits as well, and must not displace the lock.
    double to_beat = 0.8 * best;
    for (int guess = 0; guess < (1 << d_guessed_bits); ++guess) {
        channel_matrix guessed;
        channel_matrix reached;
        guess_channel(job, guess, guessed);
        search.run(job.seen, job.omega0, job.rule, {0, guessed.data(), job.weight}, d_inputs.data(),
                   reached.data());
        if (const double left = residual(job, d_inputs.data(), guessed); left < to_beat) {
            best = to_beat = left;
            std::copy(d_inputs.begin(), d_inputs.end(), inputs);
            first = guessed;
            last = reached;
        }
    }
    // A first lock is doubted for a few frames. If the noise has really risen, the bar follows it.
    const double found = best * to_input_scale;
    d_usual_residual = decoded ? std::clamp(1.5 * d_usual_residual, found / 8, found) : found / 4;
}

void blind_start::guess_channel(const task& job, int guess, channel_matrix& channel)
{
    with_fixed_n_tx(d_frame.n_tx(), [&](auto n_tx) {
        // A faint pull towards zero copes with openings that do not reveal every antenna.
        channel.fill(0);
        recursive_fit<n_tx()> fit;
        fit.start(channel.data(), 0.02F, d_n_rx);
        tvst_rotation turn(n_tx, job.seen.tvst_phase, job.omega0);
        const gr_complex* samples = job.seen.samples;
        for (int step = 0, state = 0; step < d_guessed_steps; ++step, turn.advance()) {
            const trellis& section = *d_frame.steps()[step].section;
            const int branch = section.branch(state, guess & (section.inputs() - 1));
            guess >>= section.bits;
            for (int period = 0; period < section.periods; ++period, samples += d_n_rx) {
                gr_complex sent[n_tx()];
                for (int tx = 0; tx < n_tx; ++tx) {
                    sent[tx] = section.codeword(branch)[period * n_tx + tx] * turn[tx];
                }
                fit.update(sent, samples, d_n_rx);
            }
            state = section.next_state[branch];
        }
        fit.write_channel(channel.data(), d_n_rx);
    });
}

// The least-squares residual per symbol, summed recursively so that it honours the forgetting.
double blind_start::residual(const task& job, const int* inputs, const channel_matrix& first)
{
    const observation& seen = job.seen;
    decided_path{d_frame, d_n_rx, seen.samples, inputs, seen.tvst_phase, job.omega0}.write_sent(
        d_sent.data());
    return with_fixed_n_tx(d_frame.n_tx(), [&](auto n_tx) {
        recursive_fit<n_tx()> fit;
        fit.start(first.data(), 0.02F, d_n_rx);
        double sum = 0;
        for (int symbol = 0; symbol < d_frame.symbols(); ++symbol) {
            const auto [error, leverage] =
                fit.update(&d_sent[symbol * n_tx], seen.samples + symbol * d_n_rx, d_n_rx);
            sum += error / leverage;
            fit.forget(1 / job.rule.forgetting);
        }
        // The floor keeps rounding from looking like a lost lock on a noiseless link.
        return sum / d_frame.symbols() + 1e-4;
    });
}

} // namespace gr::spacetime
