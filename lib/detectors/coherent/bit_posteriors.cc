#include "detectors/coherent/bit_posteriors.h"

#include "detectors/coherent/block_kernels.h"

#include <volk/volk.h>

#include <algorithm>
#include <cmath>

namespace gr::spacetime
{
namespace
{

// No probability falls below this, so a product of three of them cannot vanish.
constexpr double least_weight = 1e-100;
constexpr float least_log_weight = -230;

void normalise_weights(double* weights, int count)
{
    const double scale = 1 / *std::max_element(weights, weights + count);
    for (int i = 0; i < count; ++i) {
        weights[i] = std::max(weights[i] * scale, least_weight);
    }
}

} // namespace

double bit_posteriors::run(branch_distances& distances, const gr_complex* samples,
                           channel_view channel, double noise_power, float* llrs)
{
    const auto& steps = distances.frame().steps();
    const viterbi_paths& paths = distances.paths();
    const int last_step = static_cast<int>(steps.size()) - 1;
    const int states = paths.states();
    d_backward.assign(steps.size() * states, 0);
    const auto after = [&](long step) { return &d_backward[step * states]; };

    std::fill_n(after(last_step), states, 1);
    for (int step = last_step; step > 0; --step) {
        if (states > 1) {
            weigh(distances.of_step(step, samples, channel), steps[step].section->branches(),
                  noise_power);
            step_back(paths.rows(step), after(step), after(step - 1));
            normalise_weights(after(step - 1), states);
        } else {
            *after(step - 1) = 1;
        }
    }

    d_forward.assign(states, 0);
    d_forward[0] = 1;
    double residual = 0;
    for (int step = 0; step <= last_step; ++step) {
        const float* own = distances.of_step(step, samples, channel);
        weigh(own, steps[step].section->branches(), noise_power);
        residual += step_forward(paths.rows(step), own, after(step));
        write_llrs(steps[step], 8 * distances.frame().payload_bytes(), llrs);
    }
    return residual;
}

// A float holds the fourth root of the least likelihood, and VOLK's exponential is for floats.
void bit_posteriors::weigh(const float* distances, int rows, double noise_power)
{
    d_roots.resize(rows);
    d_likelihoods.resize(rows);
    const float nearest = least_magnitude(distances, rows);
    const float precision = 1 / noise_power;
    for (int row = 0; row < rows; ++row) {
        const float exponent = (nearest - std::abs(distances[row])) * precision;
        d_roots[row] = std::max(least_log_weight, exponent) / 4;
    }
    volk_32f_exp_32f(d_roots.data(), d_roots.data(), rows);
    for (int row = 0; row < rows; ++row) {
        const double square = static_cast<double>(d_roots[row]) * d_roots[row];
        d_likelihoods[row] = square * square;
    }
}

void bit_posteriors::step_back(const section_rows& rows, const double* after, double* before) const
{
    const int states = rows.section.states;
    for (int first = 0; first < rows.section.branches(); first += states) {
        for (int state = 0; state < states; ++state) {
            before[state] += d_likelihoods[first + state] * after[rows.next_state[first + state]];
        }
    }
}

// Returns the step's expected distance.
double bit_posteriors::step_forward(const section_rows& rows, const float* distances,
                                    const double* after)
{
    const int states = rows.section.states;
    d_input_weights.resize(rows.section.inputs());
    double total = 0;
    double weighted_distance = 0;
    for (int input = 0, row = 0; input < rows.section.inputs(); ++input) {
        double weight = 0;
        double distance = 0;
        for (int state = 0; state < states; ++state, ++row) {
            d_likelihoods[row] *= d_forward[state];
            const double through = d_likelihoods[row] * after[rows.next_state[row]];
            weight += through;
            distance += through * distances[row];
        }
        total += d_input_weights[input] = weight;
        weighted_distance += distance;
    }
    for (int state = 0; state < static_cast<int>(d_forward.size()); ++state) {
        double arriving = 0;
        for (int i = rows.first_arrival[state]; i < rows.first_arrival[state + 1]; ++i) {
            arriving += d_likelihoods[rows.arrivals[i].row];
        }
        d_forward[state] = arriving;
    }
    normalise_weights(d_forward.data(), static_cast<int>(d_forward.size()));
    return weighted_distance / total;
}

void bit_posteriors::write_llrs(const frame_step& step, int payload_bits, float* llrs) const
{
    const trellis& section = *step.section;
    const int bits = std::min(section.bits, payload_bits - step.first_bit);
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
