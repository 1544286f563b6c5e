#include "codes/channel_filter.h"
#include "detectors/kalman/kalman_search.h"

#include <volk/volk.h>
#include <volk/volk_alloc.hh>

#include <algorithm>

namespace gr::spacetime
{
namespace
{

// One filter in double precision. Every vector here has one element per codeword: the innovations
// of a block and their covariance, which elimination then whitens period by period.
class volk_kalman_filter : public kalman_filter
{
public:
    volk_kalman_filter(int n_tx, int n_rx, int most_inputs)
        : d_n_tx(n_tx), d_n_rx(n_rx), d_now(ar2_model(0), 1, n_tx, n_rx), d_previous(d_now),
          d_marked(d_now)
    {
        const auto size = [&](auto& vectors) {
            for (auto& vector : vectors) {
                vector.resize(most_inputs);
            }
        };
        for (int period = 0; period < most_periods; ++period) {
            size(d_conjugates[period]);
            size(d_errors[period]);
            size(d_covariance[period]);
        }
        size(d_spare);
        size(d_real);
    }

    void start(const kalman_settings& settings) override
    {
        d_settings = settings;
        d_now =
            channel_filter(ar2_model(settings.doppler), settings.model.noise_power, d_n_tx, d_n_rx);
    }

    kalman_choice decide(const kalman_block& block, float* metrics) override
    {
        load(block);
        form_errors(block.samples, block.periods);
        form_covariance(block.periods);
        write_metrics(block.periods, metrics);
        const float* best = std::min_element(metrics, metrics + d_count);
        kalman_choice choice = take(block, static_cast<int>(best - metrics));
        choice.is_close = std::count_if(metrics, metrics + d_count, [&](float metric) {
                              return metric < *best + block.margin;
                          }) > 1;
        return choice;
    }

    kalman_choice take(const kalman_block& block, int input) override
    {
        d_previous = d_now;
        double energy = 0;
        double determinant = 1;
        for (int period = 0; period < block.periods; ++period) {
            gr_complex sent[limits::transmit_antennas];
            for (int tx = 0; tx < d_n_tx; ++tx) {
                sent[tx] = entry(block, input, period, tx) * turn(block, tx);
            }
            const auto innovation = d_now.observe(sent, block.samples + period * d_n_rx);
            energy += d_settings.energy_weight * innovation.energy / innovation.variance;
            determinant *= innovation.variance;
        }
        const double metric = energy + d_settings.log_det_weight * std::log(determinant);
        return {input, static_cast<float>(metric), static_cast<float>(energy), false};
    }

    void mark_previous() override { d_marked = d_previous; }
    void rewind() override { d_now = d_marked; }

    double predict(int periods, gr_complex* gains) const override
    {
        for (int period = 0; period < periods; ++period) {
            d_now.predict(period, gains + period * d_n_tx * d_n_rx);
        }
        return periods * d_now.prediction_mse(periods);
    }

private:
    static constexpr int most_periods = channel_filter::most_periods;
    using complex_vector = volk::vector<gr_complex>;

    static float* parts(complex_vector& vector) { return reinterpret_cast<float*>(vector.data()); }

    static gr_complex turn(const kalman_block& block, int tx)
    {
        return block.turn != nullptr ? block.turn[tx] : 1;
    }

    gr_complex entry(const kalman_block& block, int input, int period, int tx) const
    {
        const float* real =
            block.codewords + kalman_offset(input, period, tx, block.periods, d_n_tx);
        return {real[0], real[kalman_lanes]};
    }

    void load(const kalman_block& block)
    {
        d_count = block.inputs;
        for (int tx = 0; tx < d_n_tx; ++tx) {
            d_turn[tx] = turn(block, tx);
        }
        for (int i = 0; d_loaded != block.codewords && i < block.periods * d_n_tx; ++i) {
            for (int input = 0; input < d_count; ++input) {
                d_conjugates[i / d_n_tx][i % d_n_tx][input] =
                    std::conj(entry(block, input, i / d_n_tx, i % d_n_tx));
            }
        }
        d_loaded = block.codewords;
    }

    const gr_complex* conjugate_entries(int period, int tx) const
    {
        return d_conjugates[period][tx].data();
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

    void form_errors(const gr_complex* samples, int periods)
    {
        for (int period = 0; period < periods; ++period) {
            gr_complex gains[limits::transmit_antennas * limits::receive_antennas];
            d_now.predict(period, gains);
            for (int rx = 0; rx < d_n_rx; ++rx) {
                complex_vector& error = d_errors[period][rx];
                std::fill_n(error.begin(), d_count, *samples++);
                for (int tx = 0; tx < d_n_tx; ++tx) {
                    add_entries(error, period, tx, -d_turn[tx] * gains[tx * d_n_rx + rx]);
                }
            }
        }
    }

    void form_covariance(int periods)
    {
        complex_vector& term = d_spare[0];
        for (int row = 0; row < periods; ++row) {
            for (int column = 0; column <= row; ++column) {
                complex_vector& sum = d_covariance[row][column];
                std::fill_n(sum.begin(), d_count,
                            gr_complex(row == column ? d_settings.model.noise_power : 0));
                for (int right = 0; right < d_n_tx; ++right) {
                    std::fill_n(term.begin(), d_count, 0);
                    for (int left = 0; left < d_n_tx; ++left) {
                        const gr_complex doubt(d_now.covariance(row, left, column, right));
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

    void eliminate(int pivot, int row)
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
        for (int rx = 0; rx < d_n_rx; ++rx) {
            volk_32fc_x2_multiply_32fc(term.data(), factor.data(), d_errors[pivot][rx].data(),
                                       d_count);
            subtract_term(d_errors[row][rx]);
        }
    }

    void write_metrics(int periods, float* metric)
    {
        float* variance = d_real[0].data();
        float* term = d_real[1].data();
        std::fill_n(metric, d_count, 0);
        for (int pivot = 0; pivot < periods; ++pivot) {
            volk_32fc_deinterleave_real_32f(variance, d_covariance[pivot][pivot].data(), d_count);
            for (int rx = 0; rx < d_n_rx; ++rx) {
                volk_32fc_magnitude_squared_32f(term, d_errors[pivot][rx].data(), d_count);
                volk_32f_x2_divide_32f(term, term, variance, d_count);
                volk_32f_x2_add_32f(metric, metric, term, d_count);
            }
            if (d_settings.log_det_weight != 0) {
                volk_32f_log2_32f(term, variance, d_count);
                volk_32f_s32f_multiply_32f(
                    term, term, M_LN2 * d_settings.log_det_weight / d_settings.energy_weight,
                    d_count);
                volk_32f_x2_add_32f(metric, metric, term, d_count);
            }
            for (int row = pivot + 1; row < periods; ++row) {
                eliminate(pivot, row);
            }
        }
        volk_32f_s32f_multiply_32f(metric, metric, d_settings.energy_weight, d_count);
    }

    int d_n_tx;
    int d_n_rx;
    kalman_settings d_settings{};
    channel_filter d_now;
    channel_filter d_previous;
    channel_filter d_marked;

    // The block in hand.
    int d_count = 0;
    const float* d_loaded = nullptr;
    gr_complex d_turn[limits::transmit_antennas];
    complex_vector d_conjugates[most_periods][limits::transmit_antennas];
    complex_vector d_errors[most_periods][limits::receive_antennas];
    complex_vector d_covariance[most_periods][most_periods];
    complex_vector d_spare[2];
    volk::vector<float> d_real[2];
};

} // namespace

std::unique_ptr<kalman_filter> make_volk_kalman_filter(int n_tx, int n_rx, int most_inputs)
{
    return std::make_unique<volk_kalman_filter>(n_tx, n_rx, most_inputs);
}

} // namespace gr::spacetime
