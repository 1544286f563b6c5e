#include "detectors/coherent/bit_posteriors.h"

#include "detectors/coherent/block_kernels.h"

#include <volk/volk.h>

#include <algorithm>
#include <cmath>

namespace gr::spacetime
{
namespace
{

constexpr double least_weight = 1e-100; // as least_log_weight
//! Beyond this many branches in a frame, their weights no longer fit a cache and are found twice.
constexpr long most_kept_rows = 1 << 17;

int in_whole_lanes(int rows)
{
    return (rows + posterior_lanes - 1) / posterior_lanes * posterior_lanes;
}

void normalise_weights(double* weights, int count)
{
    double largest = 0;
    for (int i = 0; i < count; ++i) {
        largest = std::max(largest, weights[i]);
    }
    const double scale = 1 / largest;
    for (int i = 0; i < count; ++i) {
        weights[i] = std::max(weights[i] * scale, least_weight);
    }
}

volk::vector<float> term_table(const section_rows& rows)
{
    const trellis& section = rows.section;
    const int terms = quadratic_forms::terms(section.n_tx);
    const int padded = in_whole_lanes(section.branches());
    volk::vector<float> table(padded * section.periods * terms);
    for (int row = 0; row < padded; ++row) {
        const gr_complex* sent = rows.codeword(std::min(row, section.branches() - 1));
        const int lane = row % posterior_lanes;
        for (int period = 0; period < section.periods; ++period) {
            const int first = ((row - lane) * section.periods + period * posterior_lanes) * terms;
            quadratic_forms::write_terms(sent + period * section.n_tx, section.n_tx, 1,
                                         &table[first + lane], posterior_lanes);
        }
    }
    return table;
}

} // namespace

bit_posteriors::bit_posteriors(branch_distances& distances, const std::string& kernel)
    : d_branches(distances), d_kernels(kernel == "volk" ? nullptr : &posterior_kernels_for(kernel)),
      d_pitch(in_whole_lanes(distances.paths().most_rows())), d_roots(d_pitch),
      d_forward(distances.paths().states()), d_input_weights(d_pitch)
{
    const std::size_t steps = distances.frame().steps().size();
    d_keeps_weights = d_forward.size() > 1 && steps * d_pitch <= most_kept_rows;
    d_distances.resize((d_keeps_weights ? steps : 1) * d_pitch);
    d_likelihoods.resize(d_distances.size());
    d_backward.resize(steps * d_forward.size(), 1);
    for (const section_rows& rows : distances.paths().sections()) {
        const std::size_t terms = rows.section.periods * quadratic_forms::terms(rows.section.n_tx);
        d_coefficients.resize(std::max(d_coefficients.size(), terms));
        d_tables.push_back(d_kernels != nullptr ? term_table(rows) : volk::vector<float>());
    }
}

double bit_posteriors::run(const gr_complex* samples, channel_view channel, double noise_power,
                           float* llrs)
{
    const frame_format& frame = d_branches.frame();
    const int last_step = static_cast<int>(frame.steps().size()) - 1;
    const int states = static_cast<int>(d_forward.size());
    const auto after = [&](long step) { return &d_backward[step * states]; };
    for (int step = last_step; states > 1 && step > 0; --step) {
        weigh(step, samples, channel, 1 / noise_power);
        step_back(step, after(step), after(step - 1));
        normalise_weights(after(step - 1), states);
    }

    std::fill(d_forward.begin(), d_forward.end(), 0);
    d_forward[0] = 1;
    double residual = 0;
    for (int step = 0; step <= last_step; ++step) {
        if (step == 0 || !d_keeps_weights) {
            weigh(step, samples, channel, 1 / noise_power);
        }
        residual += step_forward(step, after(step));
        normalise_weights(d_forward.data(), states);
        write_llrs(frame.steps()[step], 8 * frame.payload_bytes(), llrs);
    }
    return residual;
}

step_weights bit_posteriors::weights_of(int step)
{
    const int first = d_keeps_weights ? step * d_pitch : 0;
    return {&d_distances[first], &d_likelihoods[first]};
}

void bit_posteriors::weigh(int step, const gr_complex* samples, channel_view channel,
                           float precision)
{
    const step_weights out = weights_of(step);
    const int rows = d_branches.paths().rows(step).section.branches();
    if (d_kernels != nullptr) {
        const int terms =
            d_branches.write_coefficients(step, samples, channel, d_coefficients.data());
        d_kernels->weigh(d_tables[d_branches.paths().section_index(step)].data(),
                         d_coefficients.data(), terms, rows, precision, out);
        return;
    }
    // A float holds the fourth root of the least likelihood, and VOLK's exponential is for floats.
    std::copy_n(d_branches.of_step(step, samples, channel), rows, out.distances);
    const float nearest = least_magnitude(out.distances, rows);
    for (int row = 0; row < rows; ++row) {
        const float exponent = (nearest - std::abs(out.distances[row])) * precision;
        d_roots[row] = std::max(least_log_weight, exponent) / 4;
    }
    volk_32f_exp_32f(d_roots.data(), d_roots.data(), rows);
    for (int row = 0; row < rows; ++row) {
        const double square = static_cast<double>(d_roots[row]) * d_roots[row];
        out.likelihoods[row] = square * square;
    }
}

bool bit_posteriors::is_fused(const section_rows& rows) const
{
    return d_kernels != nullptr && rows.input_is_next_state && rows.section.bits > 0;
}

void bit_posteriors::step_back(int step, const double* after, double* before)
{
    const section_rows& rows = d_branches.paths().rows(step);
    const double* likelihoods = weights_of(step).likelihoods;
    const int states = rows.section.states;
    if (is_fused(rows)) {
        d_kernels->step_back(likelihoods, states, rows.section.inputs(), after, before);
        return;
    }
    std::fill_n(before, d_forward.size(), 0);
    for (int first = 0; first < rows.section.branches(); first += states) {
        for (int state = 0; state < states; ++state) {
            before[state] += likelihoods[first + state] * after[rows.next_state[first + state]];
        }
    }
}

// Returns the step's expected distance.
double bit_posteriors::step_forward(int step, const double* after)
{
    const section_rows& rows = d_branches.paths().rows(step);
    const step_weights weights = weights_of(step);
    const int states = rows.section.states;
    const int inputs = rows.section.inputs();
    double total = 0;
    double weighted_distance = 0;
    if (is_fused(rows)) {
        weighted_distance = d_kernels->step_forward(weights, states, inputs, d_forward.data(),
                                                    after, d_input_weights.data());
        std::fill(std::copy_n(d_input_weights.begin(), inputs, d_forward.begin()), d_forward.end(),
                  0);
        for (int input = 0; input < inputs; ++input) {
            total += d_input_weights[input] *= after[input];
        }
        return weighted_distance / total;
    }
    for (int input = 0, row = 0; input < inputs; ++input) {
        double weight = 0;
        double distance = 0;
        for (int state = 0; state < states; ++state, ++row) {
            weights.likelihoods[row] *= d_forward[state];
            const double through = weights.likelihoods[row] * after[rows.next_state[row]];
            weight += through;
            distance += through * weights.distances[row];
        }
        total += d_input_weights[input] = weight;
        weighted_distance += distance;
    }
    for (int state = 0; state < static_cast<int>(d_forward.size()); ++state) {
        double arriving = 0;
        for (int i = rows.first_arrival[state]; i < rows.first_arrival[state + 1]; ++i) {
            arriving += weights.likelihoods[rows.arrivals[i].row];
        }
        d_forward[state] = arriving;
    }
    return weighted_distance / total;
}

// Each bit, from the first, halves the table of inputs: the halves are summed, then merged.
void bit_posteriors::write_llrs(const frame_step& step, int payload_bits, float* llrs)
{
    const int bits = std::min(step.section->bits, payload_bits - step.first_bit);
    for (int bit = 0, half = step.section->inputs() / 2; bit < bits; ++bit, half /= 2) {
        double zeros = 0;
        double ones = 0;
        for (int input = 0; input < half; ++input) {
            zeros += d_input_weights[input];
            ones += d_input_weights[half + input];
            d_input_weights[input] += d_input_weights[half + input];
        }
        llrs[step.first_bit + bit] =
            std::clamp<double>(std::log(ones / zeros), -largest_llr, largest_llr);
    }
}

} // namespace gr::spacetime
