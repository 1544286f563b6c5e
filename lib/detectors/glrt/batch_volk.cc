// Every vector that VOLK sees is a plane: one value for each state of each frame of the batch.
#include "detectors/glrt/batch_search.h"
#include "detectors/glrt/recursive_fit.h"
#include "simd/complex_quad.h"

#include <volk/volk.h>

#include <algorithm>
#include <cstring>
#include <utility>

namespace gr::spacetime
{
namespace
{

//! The distinct values of the points' real parts, or of their imaginary ones.
struct axis_levels {
    axis_levels(const std::vector<gr_complex>& points, bool imaginary)
    {
        for (const gr_complex point : points) {
            const float part = imaginary ? point.imag() : point.real();
            const auto same = [&](float_quad value) { return value[0] == part; };
            const auto place = std::find_if(values.begin(), values.end(), same) - values.begin();
            values.resize(std::max<std::size_t>(values.size(), place + 1), float_quad{} + part);
            of_point.push_back(static_cast<int>(place));
        }
    }

    std::vector<float_quad> values; //!< each in every lane
    std::vector<int> of_point;
};

//! Planes of constant + square |s|^2 + Re(linear conj(s)), in what the second antenna sends.
class second_antenna_planes
{
public:
    void resize(int length, std::size_t levels)
    {
        d_length = length;
        d_planes.resize(2 * levels * length);
    }

    // Points share their parts, as QAM's do, so each part's share is worked out once.
    void set(const axis_levels* axes, int quad, float_quad constant, float_quad square,
             complex_quad linear)
    {
        const std::size_t stride = 2 * d_length;
        for (int axis = 0; axis < 2; ++axis) {
            float* place = share_of(axis, 0) + 4 * quad;
            for (const float_quad value : axes[axis].values) {
                const float_quad share = axis == 0 ? (square * value + linear.re) * value + constant
                                                   : (square * value + linear.im) * value;
                *reinterpret_cast<float_quad*>(place) = share;
                place += stride;
            }
        }
    }

    void evaluate(const axis_levels* axes, int point, float* values)
    {
        volk_32f_x2_add_32f(values, share_of(0, axes[0].of_point[point]),
                            share_of(1, axes[1].of_point[point]), d_length);
    }

private:
    float* share_of(int axis, std::size_t level)
    {
        return &d_planes[(2 * level + axis) * d_length];
    }

    int d_length = 0;
    volk::vector<float> d_planes;
};

//! `Rx` is the number of receive antennas, or 0 for any.
template <int Rx>
class volk_batch_search final : public batch_search
{
public:
    explicit volk_batch_search(batch_plan plan)
        : d_plan(std::move(plan)), d_steps(static_cast<int>(d_plan.kind_of_step.size()))
    {
        for (const batch_step& step : d_plan.kinds) {
            kind& made = d_kinds.emplace_back(
                kind{{{step.points, false}, {step.points, true}}, {}, {}, {}, {}});
            made.arrivals.resize(d_plan.states * most_states);
            made.seconds.resize(made.arrivals.size());
            made.merges.resize(step.points.size());
            for (int next = 0; next < d_plan.states; ++next) {
                for (const auto& branch : step.arrivals[next]) {
                    made.arrivals[next * most_states + branch.source] = branch;
                    made.seconds[next * most_states + branch.source] = step.points[branch.point];
                    auto& merges = made.merges[branch.point];
                    if (merges.empty() || merges.back().next != next) {
                        merges.push_back({next, {}});
                    }
                    merges.back().sources.push_back(branch.source);
                }
            }
        }
    }

    void run(const batch_task& task) override
    {
        resize((task.frames + 7) / 8 * 8);
        start(task);
        for (int index = 0; index < d_steps; ++index) {
            load_samples(task, index);
            const int own = d_plan.kind_of_step[index];
            write_forms(d_plan.kinds[own], d_kinds[own].axes);
            select(d_kinds[own], task.rule);
            update(index, 1 / task.rule.forgetting);
        }
        for (int frame = 0; frame < task.frames; ++frame) {
            for (int index = d_steps - 1, state = 0; index >= 0; --index) {
                const int source = d_decisions[(index * d_plan.states + state) * d_width + frame];
                task.inputs[frame * d_steps + index] = d_kinds[d_plan.kind_of_step[index]]
                                                           .arrivals[state * most_states + source]
                                                           .input;
                state = source;
            }
        }
    }

private:
    using fit = recursive_fit<2, complex_quad, (Rx > 0 ? Rx : limits::receive_antennas)>;
    static constexpr int most_states = most_volk_batch_states;

    //! The branches that send one point into one state.
    struct merge {
        int next;
        std::vector<int> sources;
    };

    struct kind {
        axis_levels axes[2];
        std::vector<batch_step::arrival> arrivals; // [next state][source]
        std::vector<gr_complex> seconds;           // what those send
        std::vector<std::vector<merge>> merges;    // [point]
        volk::vector<float> energy_weights;        // a plane for each point
    };

    int antennas() const { return Rx > 0 ? Rx : d_plan.n_rx; }
    int quads() const { return d_width / 4; }
    int length() const { return d_plan.states * d_width; }

    void resize(int width)
    {
        if (width == std::exchange(d_width, width)) {
            return;
        }
        std::size_t points = 0;
        for (std::size_t index = 0; index < d_kinds.size(); ++index) {
            const batch_step& step = d_plan.kinds[index];
            points = std::max(points, step.points.size());
            auto& weights = d_kinds[index].energy_weights;
            weights.clear();
            for (const gr_complex second : step.points) {
                for (const gr_complex first : step.first) {
                    weights.insert(weights.end(), width,
                                   std::sqrt(std::norm(first) + std::norm(second)));
                }
            }
        }
        d_errors.resize(length(), points);
        d_leverages.resize(length(), points);
        d_costs.resize(length());
        d_metrics.resize(length() / 4);
        d_best.resize(length() / 4);
        d_branch_leverages.resize(length());
        d_fits.resize(d_plan.states * quads());
        d_heirs.resize(d_fits.size());
        d_samples.resize(quads() * d_plan.n_rx);
        d_decisions.resize(static_cast<std::size_t>(d_steps) * length());
    }

    //! Spare lanes repeat the last frame.
    static int frame_in(const batch_task& task, int quad, int lane)
    {
        return std::min(4 * quad + lane, task.frames - 1);
    }

    void start(const batch_task& task)
    {
        const int n_rx = antennas();
        for (int quad = 0; quad < quads(); ++quad) {
            d_fits[quad].start(task.starts, task.start_weight, n_rx);
            for (int link = 0; link < 2 * n_rx; ++link) {
                d_fits[quad].gains[link % n_rx][link / n_rx] =
                    complex_quad::gathered([&](int lane) {
                        return task.starts[frame_in(task, quad, lane) * 2 * n_rx + link];
                    });
            }
        }
        for (std::size_t index = quads(); index < d_fits.size(); ++index) {
            d_fits[index] = d_fits[index - quads()];
        }
        std::fill(std::fill_n(d_metrics.begin(), quads(), float_quad{}), d_metrics.end(),
                  float_quad{} + unreached_metric);
    }

    void load_samples(const batch_task& task, int index)
    {
        const int n_rx = antennas();
        for (int quad = 0; quad < quads(); ++quad) {
            for (int rx = 0; rx < n_rx; ++rx) {
                d_samples[quad * n_rx + rx] = complex_quad::gathered([&](int lane) {
                    return task.seen[frame_in(task, quad, lane)]
                        .samples[(d_plan.first_symbol + index) * n_rx + rx];
                });
            }
        }
    }

    void write_forms(const batch_step& step, const axis_levels* axes)
    {
        const int n_rx = antennas();
        for (int state = 0, place = 0; state < d_plan.states; ++state) {
            const complex_quad first(step.first[state]);
            for (int quad = 0; quad < quads(); ++quad, ++place) {
                const fit& own = d_fits[place];
                float_quad constant{};
                float_quad square{};
                complex_quad linear{};
                for (int rx = 0; rx < n_rx; ++rx) {
                    complex_quad rest = d_samples[quad * n_rx + rx];
                    rest -= first * own.gains[rx][0];
                    constant += norm(rest);
                    square += norm(own.gains[rx][1]);
                    linear -= rest * conj(own.gains[rx][1]);
                }
                const float_quad two = float_quad{} + 2;
                d_errors.set(axes, place, constant, square, linear * two);
                d_leverages.set(axes, place, 1 + norm(first) * own.inverse[0][0].real(),
                                own.inverse[1][1].real(), first * own.inverse[0][1] * two);
            }
        }
    }

    // Leaves each state's best path metric in d_metrics, with its source state in the low bits.
    void select(const kind& step, const survivor_rule& rule)
    {
        const int count = length();
        float* const leverages = d_branch_leverages.data();
        float* const costs = d_costs.data();
        std::fill(d_best.begin(), d_best.end(), float_quad{} + unreached_metric);
        for (int point = 0; point < static_cast<int>(step.merges.size()); ++point) {
            d_errors.evaluate(step.axes, point, costs);
            d_leverages.evaluate(step.axes, point, leverages);
            if (!rule.exact) {
                volk_32f_x2_multiply_32f(leverages, leverages, leverages, count);
            }
            volk_32f_x2_divide_32f(costs, costs, leverages, count);
            if (rule.energy_weighted) {
                volk_32f_x2_multiply_32f(costs, costs, &step.energy_weights[point * count], count);
            }
            for (const auto& [next, sources] : step.merges[point]) {
                add_and_compare(next, sources);
            }
        }
        d_metrics.swap(d_best);
    }

    // VOLK would take four passes for this.
    void add_and_compare(int next, const std::vector<int>& sources)
    {
        using int_quad = std::int32_t __attribute__((vector_size(16)));
        const int quads = this->quads();
        for (int pair = 0; pair < quads; pair += 2) {
            float_quad best[] = {d_best[next * quads + pair], d_best[next * quads + pair + 1]};
            for (const int source : sources) {
                for (int half = 0; half < 2; ++half) {
                    const int place = source * quads + pair + half;
                    float_quad total;
                    std::memcpy(&total, &d_costs[4 * place], sizeof total);
                    total += d_metrics[place];
                    total = reinterpret_cast<float_quad>(
                        (reinterpret_cast<int_quad>(total) & -most_states) | source);
                    best[half] = best[half] < total ? best[half] : total;
                }
            }
            std::copy_n(best, 2, &d_best[next * quads + pair]);
        }
    }

    void update(int index, float growth)
    {
        const int n_rx = antennas();
        const batch_step& step = d_plan.kinds[d_plan.kind_of_step[index]];
        const gr_complex* const seconds = d_kinds[d_plan.kind_of_step[index]].seconds.data();
        const gr_complex* const firsts = step.first.data();
        const fit* const fits = d_fits.data();
        const int quads = this->quads();
        const int last_state = d_plan.states - 1; // an unreached metric's low bits name no state
        std::uint8_t* decisions = &d_decisions[static_cast<std::size_t>(index) * length()];
        for (int next = 0, place = 0; next < d_plan.states; ++next) {
            for (int quad = 0; quad < quads; ++quad, ++place) {
                std::int32_t sources[4];
                std::memcpy(sources, &d_metrics[place], sizeof sources);
                const fit* owners[4];
                for (int lane = 0; lane < 4; ++lane) {
                    sources[lane] = std::min(sources[lane] & (most_states - 1), last_state);
                    decisions[4 * place + lane] = sources[lane];
                    owners[lane] = fits + sources[lane] * quads + quad;
                }
                fit heir{};
                for (int entry = 0; entry < 3; ++entry) {
                    const int row = entry / 2;
                    const int column = (entry + 1) / 2;
                    heir.inverse[row][column] = complex_quad::gathered(
                        [&](int lane) { return owners[lane]->inverse[row][column][lane]; });
                }
                for (int link = 0; link < 2 * n_rx; ++link) {
                    heir.gains[link / 2][link % 2] = complex_quad::gathered(
                        [&](int lane) { return owners[lane]->gains[link / 2][link % 2][lane]; });
                }
                const complex_quad sent[] = {
                    complex_quad::gathered([&](int lane) { return firsts[sources[lane]]; }),
                    complex_quad::gathered(
                        [&](int lane) { return seconds[next * most_states + sources[lane]]; })};
                heir.update(sent, &d_samples[quad * n_rx], n_rx);
                heir.forget(growth);
                d_heirs[place] = heir;
            }
        }
        d_fits.swap(d_heirs);
    }

    const batch_plan d_plan;
    const int d_steps;
    std::vector<kind> d_kinds;
    int d_width = 0; // frames, padded to whole vectors
    second_antenna_planes d_errors;
    second_antenna_planes d_leverages;
    volk::vector<float> d_costs; // of the branches that send one point
    std::vector<float_quad> d_metrics;
    std::vector<float_quad> d_best;
    volk::vector<float> d_branch_leverages;
    std::vector<fit> d_fits; // [state][quad]
    std::vector<fit> d_heirs;
    std::vector<complex_quad> d_samples;   // [quad][rx]
    std::vector<std::uint8_t> d_decisions; // a plane of source states for each step
};

} // namespace

std::unique_ptr<batch_search> make_volk_batch_search(batch_plan plan)
{
    if (plan.n_rx == 2) {
        return std::make_unique<volk_batch_search<2>>(std::move(plan));
    }
    return std::make_unique<volk_batch_search<0>>(std::move(plan));
}

} // namespace gr::spacetime
