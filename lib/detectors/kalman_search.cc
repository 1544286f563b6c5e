#include "detectors/kalman_search.h"

#include "codes/channel_filter.h"

#include <volk/volk.h>
#include <volk/volk_alloc.hh>

#include <algorithm>
#include <map>

namespace gr::spacetime
{
namespace
{

bool is_later_pilot(const frame_step& step)
{
    return step.role == step_role::pilot && step.first_bit > 0;
}

class fused_kalman_search : public kalman_search
{
public:
    fused_kalman_search(const frame_format& frame, const std::string& kernel)
        : d_frame(frame), d_kernels(kalman_kernels_for(kernel, frame.n_tx()))
    {
        for (const frame_step& step : d_frame.steps()) {
            const trellis& section = *step.section;
            auto& table = d_tables[&section];
            if (table.empty()) {
                table = in_lanes(section);
            }
            d_steps.push_back({table.data(),
                               section.states > 1 ? section.next_state.data() : nullptr,
                               section.inputs(), section.periods, is_later_pilot(step)});
        }
    }

    kalman_outcome decide(const kalman_task& task, const assumed_channel& channel,
                          int* inputs) override
    {
        return d_kernels.decide(task, channel.in_single_precision(), d_steps.data(), inputs);
    }

private:
    static volk::vector<float> in_lanes(const trellis& section)
    {
        const int antennas = kalman_antennas(section.n_tx);
        const int groups = (section.inputs() + kalman_lanes - 1) / kalman_lanes;
        const int group_size = section.periods * antennas * 2 * kalman_lanes;
        volk::vector<float> table(section.states * groups * group_size);
        for (int slot = 0; slot < section.states * groups * kalman_lanes; ++slot) {
            const int input = std::min(slot % (groups * kalman_lanes), section.inputs() - 1);
            const gr_complex* entry =
                section.codeword(section.branch(slot / (groups * kalman_lanes), input));
            float* lane = &table[slot / kalman_lanes * group_size + slot % kalman_lanes];
            for (int period = 0; period < section.periods; ++period) {
                for (int tx = 0; tx < section.n_tx; ++tx, ++entry) {
                    float* parts = lane + (period * antennas + tx) * 2 * kalman_lanes;
                    parts[0] = entry->real();
                    parts[kalman_lanes] = entry->imag();
                }
            }
        }
        return table;
    }

    frame_format d_frame;
    kalman_kernels d_kernels;
    std::map<const trellis*, volk::vector<float>> d_tables;
    std::vector<kalman_step> d_steps;
};

// One filter in double precision. Every vector here has one element per codeword: the innovations
// of a block and their covariance, which elimination then whitens period by period.
class volk_kalman_search : public kalman_search
{
public:
    explicit volk_kalman_search(const frame_format& frame) : d_frame(frame), d_n_tx(frame.n_tx())
    {
        std::size_t most_inputs = 1;
        for (const frame_step& step : d_frame.steps()) {
            const trellis& section = *step.section;
            most_inputs = std::max<std::size_t>(most_inputs, section.inputs());
            auto& table = d_conjugates[&section];
            for (int i = static_cast<int>(table.size());
                 i < section.branches() * section.codeword_size(); ++i) {
                table.push_back(
                    std::conj(section.codeword(i % section.branches())[i / section.branches()]));
            }
        }
        const auto size = [&](auto& vectors) {
            for (auto& vector : vectors) {
                vector.resize(most_inputs);
            }
        };
        for (int period = 0; period < most_periods; ++period) {
            size(d_errors[period]);
            size(d_covariance[period]);
        }
        size(d_spare);
        size(d_real);
    }

    kalman_outcome decide(const kalman_task& task, const assumed_channel& channel,
                          int* inputs) override
    {
        const channel_filter fresh(ar2_model(channel.doppler), channel.noise_power, d_n_tx,
                                   task.n_rx);
        channel_filter filter = fresh;
        kalman_outcome outcome;
        slip_watch watch;
        int state = 0;
        for (int index = 0; index < task.steps; ++index) {
            const frame_step& step = d_frame.steps()[index];
            const trellis& section = *step.section;
            for (int tx = 0; tx < d_n_tx; ++tx) {
                d_turn[tx] =
                    task.turns != nullptr ? task.turns[index * kalman_antennas(d_n_tx) + tx] : 1;
            }
            if (index >= task.given_steps) {
                inputs[index] = choose(task, filter, step, state, channel.noise_power);
                if (task.last_metrics != nullptr && index + 1 == task.steps) {
                    volk_32f_s32f_multiply_32f(task.last_metrics, d_real[0].data(),
                                               task.energy_weight, d_count);
                }
            }
            const double doubt = write_track(task, filter, step, true);
            const int branch = section.branch(state, inputs[index]);
            const int samples = section.periods * task.n_rx;
            float energy = observe(task, filter, step, branch, outcome.metric);
            const bool slipped = is_later_pilot(step) && watch.has_slipped(energy, samples);
            if (slipped) {
                filter = fresh;
                energy = observe(task, filter, step, branch, outcome.metric);
            }
            const bool is_fresh = slipped || index == 0;
            if (is_fresh) {
                write_track(task, filter, step, false);
            }
            outcome.fitted += is_fresh ? d_n_tx : -doubt / channel.noise_power;
            watch.count(energy, samples);
            state = section.next_state[branch];
        }
        return outcome;
    }

private:
    static constexpr int most_periods = channel_filter::most_periods;
    using complex_vector = volk::vector<gr_complex>;

    static float* parts(complex_vector& vector) { return reinterpret_cast<float*>(vector.data()); }

    int choose(const kalman_task& task, const channel_filter& filter, const frame_step& step,
               int state, double noise_power)
    {
        const trellis& section = *step.section;
        d_count = section.inputs();
        d_entries = &d_conjugates[&section][section.branch(state, 0)];
        d_entry_stride = section.branches();
        form_errors(filter, task.samples + step.first_symbol * task.n_rx, section.periods,
                    task.n_rx);
        form_covariance(filter, section.periods, noise_power);
        return least_metric(task, section.periods);
    }

    //! Gives the filter one block, adds its metric to `metric`, and returns it without log det.
    float observe(const kalman_task& task, channel_filter& filter, const frame_step& step,
                  int branch, double& metric) const
    {
        const gr_complex* entry = step.section->codeword(branch);
        double sum = 0;
        for (int period = 0; period < step.section->periods; ++period) {
            gr_complex sent[limits::transmit_antennas];
            for (int tx = 0; tx < d_n_tx; ++tx) {
                sent[tx] = *entry++ * d_turn[tx];
            }
            const auto [energy, variance] =
                filter.observe(sent, task.samples + (step.first_symbol + period) * task.n_rx);
            sum += task.energy_weight * energy / variance;
            metric += task.log_det_weight != 0 ? task.log_det_weight * std::log(variance) : 0;
        }
        metric += sum;
        return static_cast<float>(sum);
    }

    //! Returns the sum over the periods of a gain's mean-square error.
    double write_track(const kalman_task& task, const channel_filter& filter,
                       const frame_step& step, bool moving) const
    {
        if (task.track == nullptr) {
            return 0;
        }
        const int periods = step.section->periods;
        for (int period = 0; period < periods; ++period) {
            filter.predict(moving ? period : 0,
                           task.track + (step.first_symbol + period) * d_n_tx * task.n_rx);
        }
        return periods * filter.prediction_mse(periods);
    }

    const gr_complex* conjugate_entries(int period, int tx) const
    {
        return d_entries + (period * d_n_tx + tx) * d_entry_stride;
    }

    //! sum += weight * (each codeword's entry)
    void add_entries(complex_vector& sum, int period, int tx, gr_complex weight) const
    {
#if VOLK_VERSION >= 030100
        volk_32fc_x2_s32fc_multiply_conjugate_add2_32fc(
            sum.data(), sum.data(), conjugate_entries(period, tx), &weight, d_count);
#else
        volk_32fc_x2_s32fc_multiply_conjugate_add_32fc(
            sum.data(), sum.data(), conjugate_entries(period, tx), weight, d_count);
#endif
    }

    void form_errors(const channel_filter& filter, const gr_complex* samples, int periods, int n_rx)
    {
        for (int period = 0; period < periods; ++period) {
            gr_complex gains[limits::transmit_antennas * limits::receive_antennas];
            filter.predict(period, gains);
            for (int rx = 0; rx < n_rx; ++rx) {
                complex_vector& error = d_errors[period][rx];
                std::fill_n(error.begin(), d_count, *samples++);
                for (int tx = 0; tx < d_n_tx; ++tx) {
                    add_entries(error, period, tx, -d_turn[tx] * gains[tx * n_rx + rx]);
                }
            }
        }
    }

    void form_covariance(const channel_filter& filter, int periods, double noise_power)
    {
        complex_vector& term = d_spare[0];
        for (int row = 0; row < periods; ++row) {
            for (int column = 0; column <= row; ++column) {
                complex_vector& sum = d_covariance[row][column];
                std::fill_n(sum.begin(), d_count, gr_complex(row == column ? noise_power : 0));
                for (int right = 0; right < d_n_tx; ++right) {
                    std::fill_n(term.begin(), d_count, 0);
                    for (int left = 0; left < d_n_tx; ++left) {
                        const gr_complex doubt(filter.covariance(row, left, column, right));
                        add_entries(term, row, left,
                                    d_turn[left] * doubt * std::conj(d_turn[right]));
                    }
                    volk_32fc_x2_multiply_32fc(term.data(), term.data(),
                                               conjugate_entries(column, right), d_count);
                    volk_32fc_x2_add_32fc(sum.data(), sum.data(), term.data(), d_count);
                }
            }
        }
    }

    void eliminate(int pivot, int row, int n_rx)
    {
        auto& [term, factor] = d_spare;
        const auto subtract_term = [&](complex_vector& from) {
            volk_32f_x2_subtract_32f(parts(from), parts(from), parts(d_spare[0]), 2 * d_count);
        };
        volk_32fc_x2_divide_32fc(factor.data(), d_covariance[row][pivot].data(),
                                 d_covariance[pivot][pivot].data(), d_count);
        for (int column = pivot + 1; column <= row; ++column) {
            volk_32fc_x2_multiply_conjugate_32fc(term.data(), factor.data(),
                                                 d_covariance[column][pivot].data(), d_count);
            subtract_term(d_covariance[row][column]);
        }
        for (int rx = 0; rx < n_rx; ++rx) {
            volk_32fc_x2_multiply_32fc(term.data(), factor.data(), d_errors[pivot][rx].data(),
                                       d_count);
            subtract_term(d_errors[row][rx]);
        }
    }

    int least_metric(const kalman_task& task, int periods)
    {
        float* metric = d_real[0].data();
        float* variance = d_real[1].data();
        float* term = d_real[2].data();
        std::fill_n(metric, d_count, 0);
        for (int pivot = 0; pivot < periods; ++pivot) {
            volk_32fc_deinterleave_real_32f(variance, d_covariance[pivot][pivot].data(), d_count);
            for (int rx = 0; rx < task.n_rx; ++rx) {
                volk_32fc_magnitude_squared_32f(term, d_errors[pivot][rx].data(), d_count);
                volk_32f_x2_divide_32f(term, term, variance, d_count);
                volk_32f_x2_add_32f(metric, metric, term, d_count);
            }
            if (task.log_det_weight != 0) {
                volk_32f_log2_32f(term, variance, d_count);
                volk_32f_s32f_multiply_32f(
                    term, term, M_LN2 * task.log_det_weight / task.energy_weight, d_count);
                volk_32f_x2_add_32f(metric, metric, term, d_count);
            }
            for (int row = pivot + 1; row < periods; ++row) {
                eliminate(pivot, row, task.n_rx);
            }
        }
        return static_cast<int>(std::min_element(metric, metric + d_count) - metric);
    }

    frame_format d_frame;
    int d_n_tx;
    std::map<const trellis*, complex_vector> d_conjugates; // [period][antenna][branch]

    // The step in hand.
    int d_count = 0;
    const gr_complex* d_entries = nullptr;
    int d_entry_stride = 0;
    gr_complex d_turn[limits::transmit_antennas];

    complex_vector d_errors[most_periods][limits::receive_antennas];
    complex_vector d_covariance[most_periods][most_periods];
    complex_vector d_spare[2];
    volk::vector<float> d_real[3];
};

} // namespace

kalman_model assumed_channel::in_single_precision() const
{
    const ar2_model model(doppler);
    return {static_cast<float>(model.damping), static_cast<float>(model.pull),
            static_cast<float>(model.drive), static_cast<float>(model.slope_variance),
            static_cast<float>(noise_power)};
}

std::unique_ptr<kalman_search> kalman_search::make(const frame_format& frame,
                                                   const std::string& kernel)
{
    if (kernel == "volk") {
        return std::make_unique<volk_kalman_search>(frame);
    }
    return std::make_unique<fused_kalman_search>(frame, kernel);
}

} // namespace gr::spacetime
