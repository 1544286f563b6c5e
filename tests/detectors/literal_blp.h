// Wanichpakdeedecha et al.'s detector as printed: a state is the last M blocks D, not their
// differences, and every metric is equation (29) in double precision.
#pragma once

#include "fading_link.h"

#include <algorithm>
#include <functional>
#include <map>

namespace gr::spacetime::fading_tests
{

class literal_blp
{
public:
    //! The taps for a block that has so many before it since the last reference began.
    using tap_source = std::function<exact_vector(int first_step, int earlier_blocks)>;

    literal_blp(const fading_link& link, int order, tap_source taps)
        : d_link(link), d_order(order), d_taps(std::move(taps))
    {
    }

    //! D^H r of (24), as [n_tx][n_rx], for the block that a step sends on entering `state`.
    exact_vector unwound(int step, int state) const
    {
        const trellis& code = d_link.frame.section();
        const auto branch = std::find(code.next_state.begin(), code.next_state.end(), state);
        const gr_complex* block = code.codeword(static_cast<int>(branch - code.next_state.begin()));
        exact_vector gains;
        for (int tx = 0; tx < code.n_tx; ++tx) {
            for (const auto& antenna : d_link.received) {
                exact sum = 0;
                for (int period = 0; period < code.periods; ++period) {
                    sum += std::conj(exact(block[period * code.n_tx + tx]) * d_link.psi(step, tx)) *
                           exact(antenna[step * code.periods + period]);
                }
                gains.push_back(sum);
            }
        }
        return gains;
    }

    //! The least sum of (29) over all paths, or over the one that carries `payload`.
    double least_metric(const bytes* payload = nullptr) const
    {
        std::map<std::vector<int>, double> survivors = {{{}, 0}}; // by blocks, newest first
        const auto& steps = d_link.frame.steps();
        int first_step = 0;
        for (int step = 0; step < static_cast<int>(steps.size()); ++step) {
            const trellis& section = *steps[step].section;
            const bool pilot = steps[step].role == step_role::pilot;
            if (pilot && step > 0 && steps[step - 1].role != step_role::pilot) {
                survivors = {{{}, least(survivors)}};
                first_step = step;
            }
            const int earlier = std::min(step - first_step, d_order);
            const auto taps = pilot || step == 0 ? exact_vector() : d_taps(first_step, earlier);
            const auto gains = recent_gains(step, earlier);
            std::map<std::vector<int>, double> extended;
            for (const auto& [past, so_far] : survivors) {
                for (int input = 0; input < section.inputs(); ++input) {
                    if (payload != nullptr && input != input_of(*payload, steps[step])) {
                        continue;
                    }
                    std::vector<int> blocks = past;
                    const int branch = section.branch(past.empty() ? 0 : past[0], input);
                    blocks.insert(blocks.begin(), section.next_state[branch]);
                    const double metric = so_far + prediction_error(gains, blocks, taps);
                    blocks.resize(std::min<std::size_t>(blocks.size(), d_order));
                    double& kept = extended.try_emplace(blocks, metric).first->second;
                    kept = std::min(kept, metric);
                }
            }
            survivors.swap(extended);
        }
        return least(survivors);
    }

private:
    using gain_table = std::vector<std::vector<exact_vector>>; // [lag][block]

    gain_table recent_gains(int step, int earlier) const
    {
        gain_table gains(earlier + 1);
        for (int lag = 0; lag <= earlier; ++lag) {
            for (int state = 0; state < d_link.frame.section().states; ++state) {
                gains[lag].push_back(unwound(step - lag, state));
            }
        }
        return gains;
    }

    static double prediction_error(const gain_table& gains, const std::vector<int>& blocks,
                                   const exact_vector& taps)
    {
        double sum = 0;
        for (std::size_t link = 0; !taps.empty() && link < gains[0][0].size(); ++link) {
            exact error = gains[0][blocks[0]][link];
            for (std::size_t m = 1; m <= taps.size(); ++m) {
                error -= taps[m - 1] * gains[m][blocks[m]][link];
            }
            sum += std::norm(error);
        }
        return sum;
    }

    static int input_of(const bytes& payload, const frame_step& step)
    {
        int input = 0;
        for (int bit = step.first_bit; bit < step.first_bit + step.section->bits; ++bit) {
            input = 2 * input + (payload.at(bit / 8) >> (7 - bit % 8) & 1);
        }
        return input;
    }

    static double least(const std::map<std::vector<int>, double>& survivors)
    {
        double lowest = survivors.begin()->second;
        for (const auto& survivor : survivors) {
            lowest = std::min(lowest, survivor.second);
        }
        return lowest;
    }

    const fading_link& d_link;
    int d_order;
    tap_source d_taps;
};

} // namespace gr::spacetime::fading_tests
