#include "detectors/coherent/bit_posteriors.h"

#include "detectors/coherent/block_kernels.h"

#include <volk/volk.h>

#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace gr::spacetime
{
namespace
{

//! Beyond this many branches in a frame, their weights no longer fit a cache and are found twice.
constexpr long most_kept_rows = 1 << 17;

int in_whole_lanes(int rows)
{
    return (rows + posterior_lanes - 1) / posterior_lanes * posterior_lanes;
}

void normalise_weights(double* weights, int count)
{
    auto all = Eigen::ArrayXd::Map(weights, count);
    all = (all * (1 / all.maxCoeff())).max(least_weight);
}

//! Of the rows `chosen`.
volk::vector<float> term_table(const section_rows& rows, const std::vector<int>& chosen)
{
    const trellis& section = rows.section;
    const int terms = quadratic_forms::terms(section.n_tx);
    const int count = static_cast<int>(chosen.size());
    volk::vector<float> table(in_whole_lanes(count) * section.periods * terms);
    for (int row = 0; row < in_whole_lanes(count); ++row) {
        const gr_complex* sent = rows.codeword(chosen[std::min(row, count - 1)]);
        const int lane = row % posterior_lanes;
        for (int period = 0; period < section.periods; ++period) {
            const int first = ((row - lane) * section.periods + period * posterior_lanes) * terms;
            quadratic_forms::write_terms(sent + period * section.n_tx, section.n_tx, 1,
                                         &table[first + lane], posterior_lanes);
        }
    }
    return table;
}

// The first antenna must follow the state alone, and the second send the input from a grid.
std::optional<input_grid> grid_of(const section_rows& rows)
{
    constexpr int states = input_grid::states;
    constexpr int side = input_grid::side;
    const trellis& section = rows.section;
    if (section.states != states || section.inputs() != side * side || section.n_tx != 2 ||
        section.periods != 1) {
        return std::nullopt;
    }
    const auto point = [&](int input) { return rows.codeword(input * states)[1]; };
    std::array<int, side * side> order{};
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), [&](int one, int other) {
        return std::pair(point(one).real(), point(one).imag()) <
               std::pair(point(other).real(), point(other).imag());
    });
    input_grid grid{};
    for (int place = 0; place < side * side; ++place) {
        const int input = grid.inputs[place / side][place % side] = order[place];
        const gr_complex expected(point(order[place - place % side]).real(),
                                  point(order[place % side]).imag());
        for (int state = 0; state < states; ++state) {
            const gr_complex* sent = rows.codeword(input * states + state);
            if (sent[0] != rows.codeword(state)[0] || sent[1] != expected) {
                return std::nullopt;
            }
        }
    }
    return grid;
}

std::vector<int> measured_rows(const trellis& section, const std::optional<input_grid>& grid)
{
    constexpr int side = input_grid::side;
    std::vector<int> chosen(grid ? 2 * side * section.states : section.branches());
    std::iota(chosen.begin(), chosen.end(), 0);
    for (int& row : chosen) {
        if (const int place = row / section.states; grid) {
            const int input = place < side ? grid->inputs[place][0] : grid->inputs[0][place - side];
            row = input * section.states + row % section.states;
        }
    }
    return chosen;
}

// Each bit, from the first, halves the table of inputs: the halves are summed, then merged. A
// float holds the root of the largest odds.
template <typename Count>
void write_root_odds(double* weights, Count inputs, int bits, float* roots)
{
    for (int bit = 0, half = inputs / 2; half > 0; ++bit, half /= 2) {
        double zeros = 0;
        double ones = 0;
        for (int input = 0; input < half; ++input) {
            zeros += weights[input];
            ones += weights[half + input];
            weights[input] += weights[half + input];
        }
        if (bit < bits) {
            roots[bit] = std::sqrt(std::clamp(ones / zeros, 1e-60, 1e60));
        }
    }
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
        if (d_kernels != nullptr) {
            d_grids.push_back(grid_of(rows));
            d_tables.push_back(term_table(rows, measured_rows(rows.section, d_grids.back())));
        }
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
        write_odds(frame.steps()[step], 8 * frame.payload_bytes(), llrs);
    }
    auto all = Eigen::ArrayXf::Map(llrs, 8 * frame.payload_bytes());
    all = (2 * all.log()).max(-largest_llr).min(largest_llr);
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
        const int section = d_branches.paths().section_index(step);
        const float* const table = d_tables[section].data();
        if (const auto& grid = d_grids[section]) {
            d_kernels->weigh_grid(table, d_coefficients.data(), *grid, precision, out);
        } else {
            d_kernels->weigh(table, d_coefficients.data(), terms, rows, precision, out);
        }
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

void bit_posteriors::write_odds(const frame_step& step, int payload_bits, float* roots)
{
    constexpr std::integral_constant<int, 16> usual_inputs; // whose loops are unrolled
    const int bits = payload_bits - step.first_bit;
    if (step.section->inputs() == usual_inputs) {
        write_root_odds(d_input_weights.data(), usual_inputs, bits, roots + step.first_bit);
    } else if (step.section->bits > 0) {
        write_root_odds(d_input_weights.data(), step.section->inputs(), bits,
                        roots + step.first_bit);
    }
}

} // namespace gr::spacetime
