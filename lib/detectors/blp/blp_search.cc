#include "detectors/blp/blp_search.h"

#include <gnuradio/spacetime/code.h>

#include <volk/volk.h>
#include <volk/volk_alloc.hh>

#include <algorithm>
#include <limits>
#include <numeric>

namespace gr::spacetime
{
namespace
{

class fused_blp_search final : public blp_search
{
public:
    fused_blp_search(const blp_shape& shape, const std::string& kernel)
        : d_kernel(kernel), d_viterbi(select_blp_viterbi(kernel)),
          d_differences(16 << shape.code.block_bits()),
          d_targets(4 * shape.n_rx << shape.code.block_bits()),
          d_predictions(4 * shape.n_rx * shape.states()), d_metrics(2 * shape.states()),
          d_decisions(shape.longest_run * shape.states()),
          d_work{shape.order,      shape.code.block_bits(), shape.n_rx,       d_differences.data(),
                 d_targets.data(), d_predictions.data(),    d_metrics.data(), d_decisions.data()}
    {
        const int inputs = shape.code.section().inputs();
        const gr_complex* entry = shape.code.definition().differences.data();
        for (int input = 0; input < inputs; ++input) {
            const auto real = [&](int row, int column) -> float& {
                return d_differences[(4 * row + column) * inputs + input];
            };
            for (int row = 0; row < 4; row += 2) {
                for (int column = 0; column < 4; column += 2, ++entry) {
                    real(row, column) = real(row + 1, column + 1) = entry->real();
                    real(row + 1, column) = entry->imag();
                    real(row, column + 1) = -entry->imag();
                }
            }
        }
    }

    std::string kernel() const override { return d_kernel; }

    void decode(const blp_run& run, tvst_rotation /*turn*/, bool /*referenced*/,
                int* inputs) override
    {
        std::fill_n(inputs, run.known, 0);
        d_viterbi(d_work, run, inputs);
    }

private:
    std::string d_kernel;
    blp_viterbi d_viterbi;
    volk::vector<float> d_differences;
    volk::vector<float> d_targets;
    volk::vector<float> d_predictions;
    volk::vector<float> d_metrics;
    volk::vector<std::uint8_t> d_decisions;
    blp_workspace d_work;
};

// A branch's metric is the distance from its state's prediction to a target: one target per input,
// or if anchored, one per block that the code can send. State = anchor * histories + history.
class volk_blp_search final : public blp_search
{
public:
    explicit volk_blp_search(const blp_shape& shape)
        : d_shape(shape), d_section(shape.code.section()), d_n_tx(d_section.n_tx),
          d_links(d_n_tx * shape.n_rx), d_histories(shape.histories()), d_states(shape.states()),
          d_inputs(d_section.inputs()),
          d_target_count(shape.anchored ? d_section.states : d_inputs),
          d_targets((shape.order + 1) * d_links * d_target_count),
          d_predictions(d_links * d_states), d_distances(d_states * d_target_count),
          d_terms(d_distances.size()), d_metrics(d_states), d_next_metrics(d_states),
          d_decisions(static_cast<std::size_t>(shape.longest_run) * d_states),
          d_blocks(d_target_count), d_arrivals(d_states * d_inputs)
    {
        for (int branch = 0; branch < d_section.branches(); ++branch) {
            if (shape.anchored) {
                d_blocks[d_section.next_state[branch]] = d_section.codeword(branch);
            } else if (branch < d_inputs) {
                d_blocks[branch] = difference(branch);
            }
        }
        for (int state = 0; shape.anchored && state < d_states; ++state) {
            d_chains.push_back(state / d_histories);
            for (int place = d_histories / d_inputs; place > 0; place /= d_inputs) {
                d_chains.push_back(after(d_chains.back(), state / place % d_inputs));
            }
        }
        list_arrivals();
    }

    std::string kernel() const override { return "volk"; }

    void decode(const blp_run& run, tvst_rotation turn, bool referenced, int* inputs) override
    {
        const int openings = d_shape.anchored && !referenced ? d_inputs : 1;
        std::fill(d_metrics.begin(), d_metrics.end(), unreachable);
        for (int input = 0; input < openings; ++input) {
            d_metrics[after(0, input) * d_histories] = 0;
        }
        if (!d_shape.anchored) {
            turn = tvst_rotation(d_n_tx, 0, 0);
        }
        for (int block = 0; block < run.blocks; ++block, turn.advance()) {
            aim(run, block, turn);
            if (block >= run.known) {
                predict(run, block);
                measure(targets(block));
                add_compare_select(&d_decisions[static_cast<std::size_t>(block) * d_states]);
            }
        }
        const int first_anchor = trace_back(run, inputs) / d_histories;
        std::fill_n(inputs, run.known, 0);
        while (after(0, inputs[0]) != first_anchor) {
            ++inputs[0];
        }
    }

private:
    static constexpr float unreachable = std::numeric_limits<float>::infinity();

    struct arrival {
        int state; //!< that it comes from
        int input;
        int distance; //!< its place in d_distances
    };

    void list_arrivals()
    {
        for (int state = 0; state < d_states; ++state) {
            const int newest = d_shape.anchored ? d_chains[(state + 1) * d_shape.order - 1] : 0;
            for (int input = 0; input < d_inputs; ++input) {
                const int span = state % d_histories * d_inputs + input;
                const int oldest = span / d_histories;
                const int next =
                    after(state / d_histories, oldest) * d_histories + span % d_histories;
                const int target = d_shape.anchored ? after(newest, input) : input;
                d_arrivals[next * d_inputs + oldest] = {state, input, target * d_states + state};
            }
        }
    }

    const gr_complex* difference(int input) const
    {
        return &d_shape.code.definition().differences[input * d_n_tx * d_n_tx];
    }

    int after(int anchor, int input) const
    {
        return d_shape.anchored ? d_section.next_state[d_section.branch(anchor, input)] : 0;
    }

    //! [link][target], for the last order + 1 blocks
    gr_complex* targets(int block)
    {
        return &d_targets[block % (d_shape.order + 1) * d_links * d_target_count];
    }

    void aim(const blp_run& run, int block, const tvst_rotation& turn)
    {
        for (int target = 0; target < d_target_count; ++target) {
            unwind_block(d_blocks[target], turn, run.samples + block * d_links, d_n_tx,
                         d_shape.n_rx, targets(block) + target, d_target_count);
        }
    }

    void predict(const blp_run& run, int block)
    {
        const int order = d_shape.order;
        const gr_complex* taps = run.taps + (std::min(block, order) - 1) * order;
        std::fill(d_predictions.begin(), d_predictions.end(), 0);
        for (int lag = order, histories = 1; lag > 0; --lag) {
            const int past = std::max(block - lag, 0);
            if (d_shape.anchored) {
                add_unwound(targets(past), taps[lag - 1], &d_chains[order - lag]);
                continue;
            }
            if (lag < order) {
                extend_histories(histories);
                histories *= d_inputs;
            }
            for (int link = 0; link < d_links; ++link) {
                const gr_complex term = taps[lag - 1] * run.samples[past * d_links + link];
                for (int history = 0; history < histories; ++history) {
                    d_predictions[link * d_states + history] += term;
                }
            }
        }
    }

    void add_unwound(const gr_complex* gains, gr_complex tap, const int* chains)
    {
        for (int link = 0; link < d_links; ++link, gains += d_target_count) {
            for (int state = 0; state < d_states; ++state) {
                d_predictions[link * d_states + state] +=
                    tap * gains[chains[state * d_shape.order]];
            }
        }
    }

    // Multiplies each history's prediction by every difference, in place from the top.
    void extend_histories(int histories)
    {
        const int period_stride = d_shape.n_rx * d_states;
        for (int rx = 0; rx < d_shape.n_rx; ++rx) {
            gr_complex* predictions = &d_predictions[rx * d_states];
            for (int history = histories - 1; history >= 0; --history) {
                gr_complex older[limits::transmit_antennas];
                for (int period = 0; period < d_n_tx; ++period) {
                    older[period] = predictions[period * period_stride + history];
                }
                const gr_complex* entry = difference(0);
                for (int input = 0; input < d_inputs; ++input) {
                    for (int period = 0; period < d_n_tx; ++period, entry += d_n_tx) {
                        predictions[period * period_stride + history * d_inputs + input] =
                            std::inner_product(entry, entry + d_n_tx, older, gr_complex());
                    }
                }
            }
        }
    }

    // VOLK 2.5's SSE3 version writes past its output for fewer than four points.
    static void square_distances(float* squares, gr_complex* point, gr_complex* row, int length)
    {
        if (length >= 4) {
            volk_32fc_x2_square_dist_32f(squares, point, row, length);
            return;
        }
        for (int i = 0; i < length; ++i) {
            squares[i] = std::norm(*point - row[i]);
        }
    }

    // Distances as [target][state], with VOLK running along whichever of the two is not single.
    void measure(gr_complex* targets)
    {
        const int length = d_states > 1 ? d_states : d_target_count;
        for (int link = 0; link < d_links; ++link) {
            gr_complex* points = targets + link * d_target_count;
            gr_complex* row = &d_predictions[link * d_states];
            if (d_states == 1) {
                std::swap(points, row);
            }
            auto& squares = link == 0 ? d_distances : d_terms;
            for (std::size_t at = 0; at < squares.size(); at += length) {
                square_distances(&squares[at], points++, row, length);
            }
            if (link > 0) {
                volk_32f_x2_add_32f(d_distances.data(), d_distances.data(), d_terms.data(),
                                    d_terms.size());
            }
        }
    }

    void add_compare_select(std::uint8_t* decisions)
    {
        const float origin = *std::min_element(d_metrics.begin(), d_metrics.end());
        const arrival* branch = d_arrivals.data();
        for (int next = 0; next < d_states; ++next) {
            float best = unreachable;
            int winner = 0;
            for (int oldest = 0; oldest < d_inputs; ++oldest, ++branch) {
                const float metric = d_metrics[branch->state] + d_distances[branch->distance];
                winner = metric < best ? oldest : winner;
                best = std::min(best, metric);
            }
            d_next_metrics[next] = best - origin;
            decisions[next] = winner;
        }
        d_metrics.swap(d_next_metrics);
    }

    //! Returns the state in which the best path began.
    int trace_back(const blp_run& run, int* inputs) const
    {
        auto state = static_cast<int>(std::min_element(d_metrics.begin(), d_metrics.end()) -
                                      d_metrics.begin());
        for (int block = run.blocks - 1; block >= run.known; --block) {
            const int oldest = d_decisions[static_cast<std::size_t>(block) * d_states + state];
            const arrival& branch = d_arrivals[state * d_inputs + oldest];
            inputs[block] = branch.input;
            state = branch.state;
        }
        return state;
    }

    blp_shape d_shape;
    const trellis& d_section;
    int d_n_tx;
    int d_links;
    int d_histories;
    int d_states;
    int d_inputs;
    int d_target_count;
    volk::vector<gr_complex> d_targets;
    volk::vector<gr_complex> d_predictions; // [link][state]
    volk::vector<float> d_distances;
    volk::vector<float> d_terms;
    std::vector<float> d_metrics;
    std::vector<float> d_next_metrics;
    std::vector<std::uint8_t> d_decisions;
    std::vector<const gr_complex*> d_blocks; // each target's matrix
    std::vector<arrival> d_arrivals;         // [state][the input that left its history]
    std::vector<int> d_chains;               // [state][order]: its blocks, oldest first
};

} // namespace

std::unique_ptr<blp_search> make_blp_search(const blp_shape& shape, const std::string& kernel)
{
    if (kernel == "volk" || shape.anchored || shape.code.n_tx() != 2 ||
        shape.code.block_bits() < 2) {
        return std::make_unique<volk_blp_search>(shape);
    }
    return std::make_unique<fused_blp_search>(shape, kernel);
}

} // namespace gr::spacetime
