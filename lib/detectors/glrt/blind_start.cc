#include "detectors/glrt/blind_start.h"

#include "codes/tvst_rotation.h"
#include "detectors/decided_path.h"

#include <cmath>

namespace gr::spacetime
{
namespace
{

// Ranking an opening costs about one symbol of a search, and decoding from it a whole search.
// A trellis code's steps are short, so that most openings are pruned before their last.
int most_guessed_bits(const code& used) { return used.family() == code_family::trellis ? 16 : 12; }
// One antenna's samples rank the openings less well. Tuned on tsc-16qam-16 in block fading.
constexpr int openings_decoded = 32;
constexpr int openings_decoded_for_one_antenna = 128;
// In pilot blocks. A faint pull towards zero copes with openings that leave an antenna silent.
constexpr float prior_weight = 0.02F;

// A residual this many times the usual one is a lost lock.
constexpr double lost_lock_ratio = 2;
constexpr double lock_residual_pace = 0.1;
// A rotation that the code cannot tell apart fits as well, and must not displace the lock.
constexpr double share_to_displace = 0.8;
// The usual residual starts this far under a first lock's, so that the next frames search too.
constexpr double first_lock_share = 0.25;
// After a later search it grows by this much, to follow noise that has really risen...
constexpr double usual_residual_growth = 1.5;
// ...and to at least this share of the residual that was found.
constexpr double least_usual_share = 0.125;
// Per symbol. It keeps rounding from looking like a lost lock on a noiseless link.
constexpr double residual_floor = 1e-4;

} // namespace

blind_start::blind_start(const frame_format& frame, int n_rx)
    : d_frame(frame), d_n_rx(n_rx),
      d_most_openings(n_rx == 1 ? openings_decoded_for_one_antenna : openings_decoded),
      d_inputs(frame.steps().size()), d_sent(frame.symbols() * frame.n_tx())
{
    int bits = 0;
    for (const frame_step& step : frame.steps()) {
        const bool enough = step.first_symbol >= 2 * frame.n_tx() ||
                            bits + step.section->bits > most_guessed_bits(frame.code());
        if (enough && d_guessed_steps > 0) {
            break;
        }
        ++d_guessed_steps;
        bits += step.section->bits;
    }
}

void blind_start::review(survivor_search& search, const task& job, bool decoded, int* inputs,
                         channel_matrix& first, channel_matrix& last)
{
    const double to_input_scale = job.seen.amplitude * job.seen.amplitude;
    double best = decoded ? residual(job, inputs, first) : HUGE_VAL;
    if (decoded &&
        (d_usual_residual == 0 || best * to_input_scale < lost_lock_ratio * d_usual_residual)) {
        const double pace = d_usual_residual == 0 ? 1 : lock_residual_pace;
        d_usual_residual += pace * (best * to_input_scale - d_usual_residual);
        return;
    }

    d_openings.clear();
    with_fixed_n_tx(d_frame.n_tx(), [&](auto n_tx) {
        recursive_fit<n_tx()> fit;
        fit.start(channel_matrix{}.data(), prior_weight, d_n_rx);
        list_openings<n_tx()>(job, 0, 0, fit, 0);
    });
    double to_beat = share_to_displace * best;
    for (const auto& [misfit, guessed] : d_openings) {
        channel_matrix reached;
        search.run(job.seen, job.omega0, job.rule, {0, guessed.data(), job.weight}, d_inputs.data(),
                   reached.data());
        if (const double left = residual(job, d_inputs.data(), guessed); left < to_beat) {
            best = to_beat = left;
            std::copy(d_inputs.begin(), d_inputs.end(), inputs);
            first = guessed;
            last = reached;
        }
    }
    const double found = best * to_input_scale;
    d_usual_residual = decoded ? std::clamp(usual_residual_growth * d_usual_residual,
                                            least_usual_share * found, found)
                               : first_lock_share * found;
}

// Depth first, so that openings share the fit of their common steps.
template <int Tx>
void blind_start::list_openings(const task& job, int step, int state, const recursive_fit<Tx>& fit,
                                float misfit)
{
    if (d_openings.size() == d_most_openings && !(misfit < d_openings.front().misfit)) {
        return;
    }
    if (step == d_guessed_steps) {
        if (d_openings.size() == d_most_openings) {
            std::pop_heap(d_openings.begin(), d_openings.end());
            d_openings.pop_back();
        }
        fit.write_channel(d_openings.emplace_back(opening{misfit, {}}).channel.data(), d_n_rx);
        std::push_heap(d_openings.begin(), d_openings.end());
        return;
    }
    const trellis& section = *d_frame.steps()[step].section;
    const gr_complex* const samples =
        job.seen.samples + d_frame.steps()[step].first_symbol * d_n_rx;
    const tvst_rotation turn(Tx, job.seen.tvst_phase + step * job.omega0, 0);
    for (int input = 0; input < section.inputs(); ++input) {
        const int branch = section.branch(state, input);
        recursive_fit<Tx> grown = fit;
        float added = 0;
        for (int period = 0; period < section.periods; ++period) {
            gr_complex sent[Tx];
            for (int tx = 0; tx < Tx; ++tx) {
                sent[tx] = section.codeword(branch)[period * Tx + tx] * turn[tx];
            }
            const auto [error, leverage] = grown.update(sent, samples + period * d_n_rx, d_n_rx);
            added += error / leverage;
        }
        list_openings(job, step + 1, section.next_state[branch], grown, misfit + added);
    }
}

// The least-squares residual per symbol, summed recursively so that it honours the forgetting.
double blind_start::residual(const task& job, const int* inputs, const channel_matrix& first)
{
    const observation& seen = job.seen;
    decided_path{d_frame, d_n_rx, seen.samples, inputs, seen.tvst_phase, job.omega0}.write_sent(
        d_sent.data());
    return with_fixed_n_tx(d_frame.n_tx(), [&](auto n_tx) {
        recursive_fit<n_tx()> fit;
        fit.start(first.data(), prior_weight, d_n_rx);
        double sum = 0;
        for (int symbol = 0; symbol < d_frame.symbols(); ++symbol) {
            const auto [error, leverage] =
                fit.update(&d_sent[symbol * n_tx], seen.samples + symbol * d_n_rx, d_n_rx);
            sum += error / leverage;
            fit.forget(1 / job.rule.forgetting);
        }
        return sum / d_frame.symbols() + residual_floor;
    });
}

} // namespace gr::spacetime
