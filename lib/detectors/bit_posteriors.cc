#include "detectors/bit_posteriors.h"

#include <algorithm>
#include <cmath>

namespace gr::spacetime
{
namespace
{

// No probability falls below this, so a product of three of them cannot vanish.
constexpr double least_weight = 1e-100;
constexpr double least_log_weight = -230;

void normalise_weights(double* weights, int count)
{
    const double scale = 1 / *std::max_element(weights, weights + count);
    for (int i = 0; i < count; ++i) {
        weights[i] = std::max(weights[i] * scale, least_weight);
    }
}

} // namespace

double bit_posteriors::run(known_channel_search& search, const observation& seen, double omega0,
                           channel_view channel, double noise_power, float* llrs)
{
    const auto& steps = d_frame.steps();
    const int last_step = static_cast<int>(steps.size()) - 1;
    const int states = search.paths().states();
    d_backward.assign(steps.size() * states, 0);
    const auto after = [&](long step) { return &d_backward[step * states]; };

    std::fill_n(after(last_step), states, 1);
    tvst_rotation back(d_frame.n_tx(), seen.tvst_phase + last_step * omega0, -omega0);
    for (int step = last_step; step > 0; --step, back.advance()) {
        const trellis& section = *steps[step].section;
        weigh(search.distances(step, seen, back, channel), section.branches(), noise_power);
        for (int input = 0, row = 0; input < section.inputs(); ++input) {
            for (int state = 0; state < section.states; ++state, ++row) {
                const int next = section.next_state[section.branch(state, input)];
                after(step - 1)[state] += d_likelihoods[row] * after(step)[next];
            }
        }
        normalise_weights(after(step - 1), states);
    }

    d_forward.assign(states, 0);
    d_forward[0] = 1;
    double residual = 0;
    tvst_rotation turn(d_frame.n_tx(), seen.tvst_phase, omega0);
    for (int step = 0; step <= last_step; ++step, turn.advance()) {
        const trellis& section = *steps[step].section;
        const float* distances = search.distances(step, seen, turn, channel);
        weigh(distances, section.branches(), noise_power);
        d_next_forward.assign(states, 0);
        d_input_weights.assign(section.inputs(), 0);
        double total = 0;
        double weighted_distance = 0;
        for (int input = 0, row = 0; input < section.inputs(); ++input) {
            for (int state = 0; state < section.states; ++state, ++row) {
                const int next = section.next_state[section.branch(state, input)];
                const double arriving = d_forward[state] * d_likelihoods[row];
                const double through = arriving * after(step)[next];
                d_next_forward[next] += arriving;
                d_input_weights[input] += through;
                weighted_distance += through * distances[row];
            }
            total += d_input_weights[input];
        }
        residual += weighted_distance / total;
        write_llrs(steps[step], llrs);
        d_forward.swap(d_next_forward);
        normalise_weights(d_forward.data(), states);
    }
    return residual;
}

void bit_posteriors::weigh(const float* distances, int rows, double noise_power)
{
    d_likelihoods.resize(rows);
    const float nearest = *std::min_element(distances, distances + rows);
    const double precision = 1 / noise_power;
    for (int row = 0; row < rows; ++row) {
        const double exponent = (nearest - distances[row]) * precision;
        d_likelihoods[row] = exponent > least_log_weight ? std::exp(exponent) : least_weight;
    }
}

void bit_posteriors::write_llrs(const frame_step& step, float* llrs) const
{
    const trellis& section = *step.section;
    const int bits = std::min(section.bits, 8 * d_frame.payload_bytes() - step.first_bit);
    for (int bit = 0; bit < bits; ++bit) {
        double weights[2] = {};
        for (int input = 0; input < section.inputs(); ++input) {
            weights[(input >> (section.bits - 1 - bit)) & 1] += d_input_weights[input];
        }
        llrs[step.first_bit + bit] =
            std::clamp<double>(std::log(weights[1] / weights[0]), -largest_llr, largest_llr);
    }
}

} // namespace gr::spacetime
