// The decoders of Erez and Feder as their equations stand, in double precision: every branch
// inverts its own Q and updates its own channel estimate.
#pragma once

#include "fading_link.h"

#include <array>
#include <map>

namespace gr::spacetime::fading_tests
{

struct literal_rule {
    enum channel_source { truth, pilots, survivors } channel;
    bool energy_weighted = false;
    bool exact_residual = false;
    double forgetting = 1;
};

class literal_viterbi
{
public:
    literal_viterbi(const fading_link& link, literal_rule rule)
        : d_link(link), d_rule(rule), d_n_tx(link.frame.n_tx())
    {
    }

    bytes decode() const
    {
        const auto& steps = d_link.frame.steps();
        survivor start;
        int step = 0;
        for (; d_rule.channel != literal_rule::truth && steps[step].role == step_role::pilot;
             ++step) {
            start.inputs.push_back(0);
            add_pilots(step, start);
        }
        for (int rx = 0; step > 0 && rx < d_link.n_rx; ++rx) {
            start.alpha[rx] = solve(start.q, start.alpha[rx]); // (11)
        }

        std::map<int, survivor> by_state = {{0, start}};
        for (; step < static_cast<int>(steps.size()); ++step) {
            const trellis& section = *steps[step].section;
            std::map<int, survivor> next;
            for (const auto& [state, before] : by_state) {
                for (int input = 0; input < section.inputs(); ++input) {
                    const int branch = section.branch(state, input);
                    fit after = before;
                    extend(step, branch, after);
                    const auto [place, is_first] = next.try_emplace(section.next_state[branch]);
                    if (is_first || after.metric < place->second.metric) {
                        place->second = {after, before.inputs};
                        place->second.inputs.push_back(input);
                    }
                }
            }
            by_state = next;
            for (auto& entry : by_state) {
                forget(entry.second.q, section.periods);
            }
        }
        const survivor* best = &by_state.begin()->second;
        for (const auto& entry : by_state) {
            best = entry.second.metric < best->metric ? &entry.second : best;
        }
        bytes payload(d_link.payload.size());
        d_link.frame.pack(best->inputs.data(), payload.data());
        return payload;
    }

private:
    using column = std::array<exact, 4>;
    using square = std::array<column, 4>;

    struct fit {
        double metric = 0;
        square q = {};
        std::array<column, 8> alpha = {}; // [rx][tx]
    };
    struct survivor : fit {
        std::vector<int> inputs;
    };

    column solve(square matrix, column right) const
    {
        for (int pivot = 0; pivot < d_n_tx; ++pivot) {
            for (int row = 0; row < d_n_tx; ++row) {
                const exact factor = row == pivot ? 0 : matrix[row][pivot] / matrix[pivot][pivot];
                for (int entry = 0; entry < d_n_tx; ++entry) {
                    matrix[row][entry] -= factor * matrix[pivot][entry];
                }
                right[row] -= factor * right[pivot];
            }
        }
        for (int row = 0; row < d_n_tx; ++row) {
            right[row] /= matrix[row][row];
        }
        return right;
    }

    //! s^H for one period of a branch.
    column sent_adjoint(int step, int branch, int period) const
    {
        const gr_complex* row =
            d_link.frame.steps()[step].section->codeword(branch) + period * d_n_tx;
        column adjoint = {};
        for (int tx = 0; tx < d_n_tx; ++tx) {
            const exact turn = d_link.omega0 == 0 ? 1 : d_link.psi(step, tx);
            adjoint[tx] = std::conj(exact(row[tx]) * turn);
        }
        return adjoint;
    }

    void add_outer_product(const column& adjoint, square& q) const // (27) and (31)
    {
        for (int i = 0; i < d_n_tx; ++i) {
            for (int j = 0; j < d_n_tx; ++j) {
                q[i][j] += adjoint[i] * std::conj(adjoint[j]);
            }
        }
    }

    void add_pilots(int step, fit& sums) const
    {
        const frame_step& block = d_link.frame.steps()[step];
        for (int period = 0; period < block.section->periods; ++period) {
            const column adjoint = sent_adjoint(step, 0, period);
            add_outer_product(adjoint, sums.q);
            for (int rx = 0; rx < d_link.n_rx; ++rx) {
                for (int tx = 0; tx < d_n_tx; ++tx) {
                    sums.alpha[rx][tx] +=
                        adjoint[tx] * exact(d_link.received[rx][block.first_symbol + period]);
                }
            }
        }
    }

    void extend(int step, int branch, fit& path) const
    {
        const frame_step& block = d_link.frame.steps()[step];
        for (int period = 0; period < block.section->periods; ++period) {
            const int symbol = block.first_symbol + period;
            const column adjoint = sent_adjoint(step, branch, period);
            column gain = {};
            if (d_rule.channel == literal_rule::survivors) {
                add_outer_product(adjoint, path.q);
                gain = solve(path.q, adjoint); // (30)
            }
            double energy = 0;
            for (const exact entry : adjoint) {
                energy += std::norm(entry);
            }
            for (int rx = 0; rx < d_link.n_rx; ++rx) {
                column& alpha = path.alpha[rx];
                for (int tx = 0; d_rule.channel == literal_rule::truth && tx < d_n_tx; ++tx) {
                    alpha[tx] = d_link.gains[(symbol * d_n_tx + tx) * d_link.n_rx + rx];
                }
                const auto error = [&] {
                    exact left = d_link.received[rx][symbol];
                    for (int tx = 0; tx < d_n_tx; ++tx) {
                        left -= std::conj(adjoint[tx]) * alpha[tx];
                    }
                    return left;
                };
                const exact before = error();
                for (int tx = 0; tx < d_n_tx; ++tx) {
                    alpha[tx] += gain[tx] * before; // (29)
                }
                // (7) and (33); or the growth of (15), which is the error before times that after.
                const exact after = error();
                const double metric =
                    (std::conj(d_rule.exact_residual ? before : after) * after).real();
                path.metric += d_rule.energy_weighted ? std::sqrt(energy) * metric : metric; // (34)
            }
        }
    }

    // Forgetting pauses while a survivor knows less than one pilot block tells.
    void forget(square& q, int periods) const
    {
        double trace = 0;
        for (int tx = 0; d_rule.forgetting < 1 && tx < d_n_tx; ++tx) {
            column unit = {};
            unit[tx] = 1;
            trace += solve(q, unit)[tx].real();
        }
        for (int entry = 0; d_rule.forgetting < 1 && trace < d_n_tx && entry < 16; ++entry) {
            q[entry / 4][entry % 4] *= std::pow(d_rule.forgetting, periods);
        }
    }

    const fading_link& d_link;
    literal_rule d_rule;
    int d_n_tx;
};

} // namespace gr::spacetime::fading_tests
