#include "detectors/kalman/kalman_search.h"

#include "codes/channel_filter.h"

#include <algorithm>
#include <cmath>

namespace gr::spacetime
{
namespace
{

int in_whole_kalman_lanes(int inputs)
{
    return (inputs + kalman_lanes - 1) / kalman_lanes * kalman_lanes;
}

volk::vector<float> kalman_codewords(const trellis& section)
{
    const int slots = in_whole_kalman_lanes(section.inputs());
    const auto offset = [&](int slot, int period, int tx) {
        return kalman_offset(slot, period, tx, section.periods, section.n_tx);
    };
    volk::vector<float> table(offset(section.states * slots, 0, 0));
    for (int slot = 0; slot < section.states * slots; ++slot) {
        const int input = std::min(slot % slots, section.inputs() - 1);
        const gr_complex* entry = section.codeword(section.branch(slot / slots, input));
        for (int period = 0; period < section.periods; ++period) {
            for (int tx = 0; tx < section.n_tx; ++tx, ++entry) {
                table[offset(slot, period, tx)] = entry->real();
                table[offset(slot, period, tx) + kalman_lanes] = entry->imag();
            }
        }
    }
    return table;
}

// Metric (7) should average 1 a sample, or `usual` if the noise is stronger than was assumed. Noise
// alone takes fewer than one pilot in a thousand this far.
bool pilot_shows_slip(float energy, int samples, double usual)
{
    return energy > std::max(usual, 1.0) * (samples + 4 * std::sqrt(samples) + 2);
}

} // namespace

kalman_model assumed_channel::in_single_precision() const
{
    const ar2_model model(doppler);
    return {static_cast<float>(model.damping), static_cast<float>(model.pull),
            static_cast<float>(model.drive), static_cast<float>(model.slope_variance),
            static_cast<float>(noise_power)};
}

kalman_search::kalman_search(const frame_format& frame, int n_rx, const std::string& kernel,
                             double mean_power, bool log_det, int parallel_blocks)
    : d_frame(frame), d_n_tx(frame.n_tx()), d_n_rx(n_rx), d_first_data(frame.pilot_blocks()),
      d_mean_power(mean_power), d_log_det(log_det), d_parallel_blocks(parallel_blocks),
      d_decisions(frame.steps().size())
{
    int most_inputs = 1;
    for (const frame_step& step : d_frame.steps()) {
        const trellis& section = *step.section;
        auto& table = d_tables[&section];
        if (table.empty()) {
            table = kalman_codewords(section);
            d_screens[&section] = kalman_screen::of(section);
        }
        const auto& screen = d_screens[&section];
        d_steps.push_back({table.data(), screen ? &*screen : nullptr,
                           static_cast<int>(table.size()) / section.states,
                           section.states > 1 ? section.next_state.data() : nullptr,
                           section.inputs(), section.periods, step.first_symbol,
                           step.role == step_role::pilot && step.first_bit > 0});
        most_inputs = std::max(most_inputs, section.inputs());
    }
    d_metrics.resize(in_whole_kalman_lanes(most_inputs));
    d_rivals.resize(most_inputs);
    d_filter = kernel == "volk" ? make_volk_kalman_filter(d_n_tx, n_rx, most_inputs)
                                : kalman_kernels_for(kernel, d_n_tx).make_filter(d_n_tx, n_rx);
}

kalman_block kalman_search::block_at(int index, int state) const
{
    const step_plan& step = d_steps[index];
    const float* codewords = step.codewords;
    if (step.next_state != nullptr) {
        codewords += state * step.state_stride;
    }
    return {codewords,
            d_seen.samples + step.first_symbol * d_n_rx,
            d_seen.turns != nullptr ? d_seen.turns + index * kalman_antennas(d_n_tx) : nullptr,
            step.inputs,
            step.periods,
            index == d_first_data ? first_margin : margin,
            step.screen};
}

int kalman_search::state_after(int index, int state, int input) const
{
    const step_plan& step = d_steps[index];
    return step.next_state != nullptr ? step.next_state[state * step.inputs + input] : 0;
}

void kalman_search::decide(const frame_view& seen, int* inputs)
{
    d_seen = seen;
    // The samples have power 1, where the model expects the signal's plus the noise's.
    d_settings = {seen.channel.doppler, seen.channel.in_single_precision(),
                  static_cast<float>(d_mean_power + seen.channel.noise_power),
                  d_log_det ? static_cast<float>(d_n_rx) : 0};
    d_filter->start(d_settings);

    const int steps = static_cast<int>(d_steps.size());
    int spare_blocks = allowance * steps;
    double energy = 0;
    int state = 0;
    for (int index = 0; index < steps; ++index) {
        const kalman_block block = block_at(index, state);
        kalman_choice choice = d_filter->decide(block, d_metrics.data());
        bool is_fresh = index == 0;
        if (d_steps[index].is_later_pilot &&
            pilot_shows_slip(choice.energy, block.periods * d_n_rx,
                             energy / (d_steps[index].first_symbol * d_n_rx))) {
            d_filter->start(d_settings);
            choice = d_filter->take(block, 0);
            is_fresh = true;
        } else if (choice.is_close && d_parallel_blocks > 0 && spare_blocks > 0) {
            const int rivals = gather_rivals(block.inputs, d_metrics[choice.input] + block.margin);
            spare_blocks -= index > d_first_data ? rivals * (1 + d_parallel_blocks) : 0;
            choice = d_filter->take(block, likeliest_rival(index, state, rivals));
        }
        energy += choice.energy;
        d_decisions[index] = {choice.input, is_fresh};
        inputs[index] = choice.input;
        state = state_after(index, state, choice.input);
    }
}

int kalman_search::gather_rivals(int inputs, float limit)
{
    int count = 0;
    for (int input = 0; input < inputs; ++input) {
        if (d_metrics[input] < limit) {
            d_rivals[count++] = input;
        }
    }
    // The best first, so that the others can be given up early.
    const auto kept = d_rivals.begin() + std::min(count, most_rivals);
    std::partial_sort(d_rivals.begin(), kept, d_rivals.begin() + count, [&](int left, int right) {
        return std::pair(d_metrics[left], left) < std::pair(d_metrics[right], right);
    });
    return std::min(count, most_rivals);
}

// Leaves the filter as it was before step `index`.
int kalman_search::likeliest_rival(int index, int state, int rivals)
{
    const int last = std::min(index + d_parallel_blocks, static_cast<int>(d_steps.size()) - 1);
    double least_metric = INFINITY;
    int best = 0;
    d_filter->mark_previous();
    for (int rival = 0; rival < rivals; ++rival) {
        d_filter->rewind();
        const int input = d_rivals[rival];
        double metric = d_filter->take(block_at(index, state), input).metric;
        int reached = state_after(index, state, input);
        // Without log det, a metric can only grow.
        for (int ahead = index + 1; ahead <= last && (d_log_det || metric < least_metric);
             ++ahead) {
            kalman_block block = block_at(ahead, reached);
            block.margin = 0; // a rival has no rivals of its own
            const kalman_choice next = d_filter->decide(block, d_metrics.data());
            metric += next.metric;
            reached = state_after(ahead, reached, next.input);
        }
        if (metric < least_metric) {
            least_metric = metric;
            best = input;
        }
    }
    d_filter->rewind();
    return best;
}

double kalman_search::track(gr_complex* gains)
{
    const int links = d_n_tx * d_n_rx;
    double fitted = 0;
    int state = 0;
    for (int index = 0; index < static_cast<int>(d_steps.size()); ++index) {
        const kalman_block block = block_at(index, state);
        const auto [input, is_fresh] = d_decisions[index];
        if (is_fresh) {
            d_filter->start(d_settings);
            d_filter->take(block, input);
            for (int period = 0; period < block.periods; ++period) {
                d_filter->predict(1, gains + period * links);
            }
            fitted += d_n_tx;
        } else {
            // A prediction's own error adds to the residual, as a fit takes from it.
            fitted -= d_filter->predict(block.periods, gains) / d_seen.channel.noise_power;
            d_filter->take(block, input);
        }
        gains += block.periods * links;
        state = state_after(index, state, input);
    }
    return fitted;
}

} // namespace gr::spacetime
