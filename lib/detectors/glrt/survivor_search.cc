#include "detectors/glrt/survivor_search.h"

#include "codes/tvst_rotation.h"
#include "detectors/glrt/recursive_fit.h"
#include "detectors/viterbi/channel_terms.h"
#include "detectors/viterbi/lane_plan.h"
#include "detectors/viterbi/viterbi_paths.h"
#include "simd/complex_quad.h"

#include <volk/volk.h>

namespace gr::spacetime
{
namespace
{

float row_energy(const gr_complex* row, int n_tx)
{
    float energy = 0;
    for (int tx = 0; tx < n_tx; ++tx) {
        energy += std::norm(row[tx]);
    }
    return energy;
}

// True if every codeword is a square matrix with orthogonal rows of equal energy.
bool is_scaled_unitary(const section_rows& rows)
{
    const int size = rows.section.n_tx;
    if (rows.section.periods != size) {
        return false;
    }
    for (int row = 0; row < rows.section.branches(); ++row) {
        const gr_complex* entries = rows.codeword(row);
        const float energy = row_energy(entries, size);
        for (int pair = 0; pair < size * size; ++pair) {
            const int first = pair / size;
            const int second = pair % size;
            gr_complex product = first == second ? -energy : 0;
            for (int tx = 0; tx < size; ++tx) {
                product += entries[first * size + tx] * std::conj(entries[second * size + tx]);
            }
            if (std::abs(product) > 1e-5F * energy) {
                return false;
            }
        }
    }
    return true;
}

template <int Tx>
class volk_survivor_search : public survivor_search
{
public:
    volk_survivor_search(const frame_format& frame, int n_rx)
        : d_frame(frame), d_n_rx(n_rx), d_paths(frame, true), d_quads((d_paths.states() + 3) / 4),
          d_fits(d_quads), d_next_fits(d_quads),
          d_coefficients(quadratic_forms::terms(Tx) * d_quads), d_metrics(d_paths.most_rows()),
          d_errors(d_metrics), d_leverages(d_metrics), d_scratch(d_metrics)
    {
        for (const section_rows& rows : d_paths.sections()) {
            d_all_unitary = d_all_unitary && is_scaled_unitary(rows);
            auto& weights = d_energy_weights.emplace_back();
            for (int period = 0; period < rows.section.periods; ++period) {
                for (int row = 0; row < rows.section.branches(); ++row) {
                    weights.push_back(std::sqrt(row_energy(rows.codeword(row) + period * Tx, Tx)));
                }
            }
        }
    }

    std::string kernel() const override { return "volk"; }

    void run(const observation& seen, double omega0, const survivor_rule& rule,
             const survivor_start& start, int* inputs, gr_complex* last_channel) override
    {
        d_paths.start();
        d_fits[0].start(start.channel, start.weight, d_n_rx);
        std::fill(d_fits.begin() + 1, d_fits.end(), d_fits[0]);
        tvst_rotation turn(Tx, seen.tvst_phase + start.step * omega0, omega0);
        const auto& steps = d_frame.steps();
        for (int step = start.step; step < static_cast<int>(steps.size()); ++step) {
            const gr_complex* samples = seen.samples + steps[step].first_symbol * d_n_rx;
            // While Q is a multiple of I, one row of a unitary block says nothing about the next.
            if (steps[step].section->periods == 1 || d_all_unitary) {
                score_all_at_once(step, samples, turn, rule);
            } else {
                score_one_by_one(step, samples, turn, rule);
            }
            update_winners(step, samples, turn, rule.forgetting);
            turn.advance();
        }
        d_paths.trace_back(start.step, inputs);
        const int best = d_paths.best_state();
        for (int link = 0; link < Tx * d_n_rx; ++link) {
            last_channel[link] = d_fits[best / 4].gains[link % d_n_rx][link / d_n_rx][best % 4];
        }
    }

private:
    using fit = recursive_fit<Tx, complex_quad>;

    void score_all_at_once(int step, const gr_complex* samples, const tvst_rotation& turn,
                           const survivor_rule& rule)
    {
        const section_rows& rows = d_paths.rows(step);
        const int count = rows.section.branches();
        for (int period = 0; period < rows.section.periods; ++period, samples += d_n_rx) {
            float* const errors = period == 0 ? d_metrics.data() : d_errors.data();
            float* const leverages = d_leverages.data();
            for (int quad = 0; quad < d_quads; ++quad) {
                const auto gain = [&](int tx, int rx) { return d_fits[quad].gains[rx][tx]; };
                write_distance_terms<Tx>(gain, samples, d_n_rx, &d_coefficients[quad], d_quads);
            }
            evaluate(rows, period, turn, quadratic_forms::terms(Tx), errors);
            for (int quad = 0; quad < d_quads; ++quad) {
                write_hermitian_terms<Tx>(float_quad{} + 1, d_fits[quad].inverse,
                                          &d_coefficients[quad], d_quads);
            }
            evaluate(rows, period, turn, quadratic_forms::terms_without_linear(Tx), leverages);

            if (!rule.exact) {
                volk_32f_x2_multiply_32f(leverages, leverages, leverages, count);
            }
            volk_32f_x2_divide_32f(errors, errors, leverages, count);
            if (rule.energy_weighted) {
                volk_32f_x2_multiply_32f(errors, errors, energy_weights(step, period), count);
            }
            if (period > 0) {
                volk_32f_x2_add_32f(d_metrics.data(), d_metrics.data(), errors, count);
            }
        }
    }

    void evaluate(const section_rows& rows, int period, const tvst_rotation& turn, int terms,
                  float* values)
    {
        auto* const coefficients = reinterpret_cast<float*>(d_coefficients.data());
        turn_terms<Tx>(turn, terms, coefficients, 4 * d_quads);
        rows.forms[period].evaluate(coefficients, 4 * d_quads, terms, values, d_scratch.data());
    }

    void score_one_by_one(int step, const gr_complex* samples, const tvst_rotation& turn,
                          const survivor_rule& rule)
    {
        const section_rows& rows = d_paths.rows(step);
        const int count = rows.section.branches();
        std::fill_n(d_metrics.begin(), count, 0);
        for (int first = 0; first < count; first += 4) {
            section_rows::arrival branches[4];
            for (int lane = 0; lane < 4; ++lane) {
                branches[lane].row = std::min(first + lane, count - 1);
                branches[lane].source = branches[lane].row % rows.section.states;
            }
            fit trial;
            inherit(trial, branches);
            for (int period = 0; period < rows.section.periods; ++period) {
                const auto [error, leverage] = learn(trial, rows, branches, samples, period, turn);
                const float_quad metric = error / (rule.exact ? leverage : leverage * leverage);
                for (int row = first; row < std::min(first + 4, count); ++row) {
                    d_metrics[row] +=
                        metric[row - first] *
                        (rule.energy_weighted ? energy_weights(step, period)[row] : 1);
                }
            }
        }
    }

    void update_winners(int step, const gr_complex* samples, const tvst_rotation& turn,
                        float forgetting)
    {
        const section_rows& rows = d_paths.rows(step);
        const section_rows::arrival* winners = d_paths.select(step, d_metrics.data());
        const float growth = forgetting == 1 ? 1 : std::pow(forgetting, -rows.section.periods);
        for (int quad = 0; quad < d_quads; ++quad) {
            inherit(d_next_fits[quad], winners + 4 * quad);
        }
        for (int quad = 0; quad < d_quads; ++quad) {
            for (int period = 0; period < rows.section.periods; ++period) {
                learn(d_next_fits[quad], rows, winners + 4 * quad, samples, period, turn);
            }
            d_next_fits[quad].forget(growth);
        }
        d_fits.swap(d_next_fits);
    }

    //! Gives `heir` the fits that four branches leave from.
    void inherit(fit& heir, const section_rows::arrival* branches) const
    {
        const fit* owners[4];
        int lanes[4];
        for (int i = 0; i < 4; ++i) {
            owners[i] = &d_fits[branches[i].source / 4];
            lanes[i] = branches[i].source % 4;
        }
#pragma GCC unroll 4
        for (int tx = 0; tx < Tx; ++tx) {
            for (int other = tx; other < Tx; ++other) {
                heir.inverse[tx][other] = complex_quad::gathered(
                    [&](int i) { return owners[i]->inverse[tx][other][lanes[i]]; });
            }
        }
        for (int rx = 0; rx < d_n_rx; ++rx) {
            for (int tx = 0; tx < Tx; ++tx) {
                heir.gains[rx][tx] = complex_quad::gathered(
                    [&](int i) { return owners[i]->gains[rx][tx][lanes[i]]; });
            }
        }
    }

    auto learn(fit& learner, const section_rows& rows, const section_rows::arrival* branches,
               const gr_complex* samples, int period, const tvst_rotation& turn) const
    {
        complex_quad sent[Tx];
        for (int tx = 0; tx < Tx; ++tx) {
            sent[tx] = complex_quad::gathered(
                [&](int i) { return rows.codeword(branches[i].row)[period * Tx + tx]; });
        }
        for (int tx = 1; tx < Tx; ++tx) {
            sent[tx] = sent[tx] * complex_quad(turn[tx]);
        }
        return learner.update(sent, samples + period * d_n_rx, d_n_rx);
    }

    const float* energy_weights(int step, int period) const
    {
        return &d_energy_weights[d_paths.section_index(step)]
                                [period * d_paths.rows(step).section.branches()];
    }

    frame_format d_frame;
    int d_n_rx;
    viterbi_paths d_paths;
    bool d_all_unitary = true;
    std::vector<volk::vector<float>> d_energy_weights; // [section][period][row]
    int d_quads;                                       // of states
    std::vector<fit> d_fits;
    std::vector<fit> d_next_fits;
    std::vector<float_quad> d_coefficients; // [term][quad]
    volk::vector<float> d_metrics;
    volk::vector<float> d_errors;
    volk::vector<float> d_leverages;
    volk::vector<float> d_scratch;
};

class fused_survivor_search : public survivor_search
{
public:
    fused_survivor_search(const frame_format& frame, int n_rx, std::string kernel,
                          std::unique_ptr<lane_plan> plan)
        : d_frame(frame), d_n_rx(n_rx), d_kernel(std::move(kernel)), d_plan(std::move(plan))
    {
    }

    std::string kernel() const override { return d_kernel; }

    void run(const observation& seen, double omega0, const survivor_rule& rule,
             const survivor_start& start, int* inputs, gr_complex* last_channel) override
    {
        const auto& steps = d_frame.steps();
        lane_search search = d_plan->search(d_n_rx, steps[start.step].first_symbol, seen.samples,
                                            start.channel, 0, inputs);
        lane_learning learning{rule.energy_weighted, rule.exact, rule.forgetting,
                               start.weight,         nullptr,    last_channel};
        if (omega0 == 0 && seen.tvst_phase == 0) {
            d_plan->kernels().survivors(search, learning);
            return;
        }
        // The kernel's tables are fixed, so TVST turns its channel instead of its codewords.
        gr_complex first_channel[limits::transmit_antennas * limits::receive_antennas];
        turn_rows(start.channel, seen.tvst_phase + start.step * omega0, first_channel);
        gr_complex turn[limits::transmit_antennas];
        for (int tx = 0; tx < d_frame.n_tx(); ++tx) {
            turn[tx] = gr_complex(std::polar(1.0, tx * omega0));
        }
        search.channel = first_channel;
        learning.turn = turn;
        d_plan->kernels().survivors(search, learning);
        turn_rows(last_channel, -(seen.tvst_phase + steps.size() * omega0), last_channel);
    }

private:
    void turn_rows(const gr_complex* channel, double phase, gr_complex* turned) const
    {
        const tvst_rotation turn(d_frame.n_tx(), phase, 0);
        for (int link = 0; link < d_frame.n_tx() * d_n_rx; ++link) {
            turned[link] = channel[link] * turn[link / d_n_rx];
        }
    }

    frame_format d_frame;
    int d_n_rx;
    std::string d_kernel;
    std::unique_ptr<lane_plan> d_plan;
};

} // namespace

std::unique_ptr<survivor_search> survivor_search::make(const frame_format& frame, int n_rx,
                                                       const std::string& kernel)
{
    if (auto plan = lane_plan::make(frame, kernel)) {
        return std::make_unique<fused_survivor_search>(frame, n_rx, kernel, std::move(plan));
    }
    return with_fixed_n_tx(frame.n_tx(), [&](auto n_tx) -> std::unique_ptr<survivor_search> {
        return std::make_unique<volk_survivor_search<n_tx()>>(frame, n_rx);
    });
}

} // namespace gr::spacetime
