#include "waveforms/ofdm/link_model.h"

#include "waveforms/front_end/noise_profile.h"
#include "waveforms/ofdm/statistics.h"

namespace gr::spacetime::ofdm
{
namespace
{

//! Symbols either side that a gain's slow part is averaged over.
constexpr int gain_reach = 3;
//! A look from the data spans this part of a Doppler period, within these numbers of symbols.
constexpr double look_periods = 0.06;
constexpr int shortest_look = 4;
constexpr int longest_look = 16;
//! In nats. A stretch gets a noise of its own if that explains it so much better.
constexpr double own_noise_penalty = 9;

/*!
 * `values` are measured deviations with the given noise variances. Each is scaled by Wiener's gain
 * for the power that they have beyond that noise, or zeroed if they have none to speak of.
 */
bool keep_what_stands_out(std::vector<gr_complex>& values, const std::vector<float>& noises,
                          double independent)
{
    double ratio = 0;
    double precision = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
        ratio += std::norm(values[i]) / noises[i] / values.size();
        precision += 1 / noises[i] / values.size();
    }
    const bool stands_out = ratio > 1.2 + 3 / std::sqrt(independent);
    const double power = stands_out ? (ratio - 1) / precision : 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
        values[i] *= static_cast<float>(power / (power + noises[i]));
    }
    return stands_out;
}

//! Replaces noisy deviations by their slow part and their quick part, as far as each stands out.
bool smooth_deviations(std::vector<gr_complex>& values, const std::vector<float>& noises)
{
    const int count = static_cast<int>(values.size());
    std::vector<gr_complex> slow(count);
    std::vector<float> slow_noises(count);
    for (int i = 0; i < count; ++i) {
        float precision = 0;
        for (int j = std::max(i - gain_reach, 0); j <= std::min(i + gain_reach, count - 1); ++j) {
            slow[i] += values[j] / noises[j];
            precision += 1 / noises[j];
        }
        slow_noises[i] = 1 / precision;
        slow[i] /= precision;
    }
    const bool drifts = keep_what_stands_out(slow, slow_noises, count / (gain_reach + 1.0));
    std::transform(values.begin(), values.end(), slow.begin(), values.begin(), std::minus());
    const bool jumps = keep_what_stands_out(values, noises, count);
    std::transform(values.begin(), values.end(), slow.begin(), values.begin(), std::plus());
    return drifts || jumps;
}

//! How much worse `whitener` explains a cell of this noise than the noise's own does, in nats.
double misfit(const spatial_whitener& whitener, const antenna_covariance& noise)
{
    each_rx<each_rx<gr_complex>> halfway{};
    for (int column = 0; column < noise.antennas; ++column) {
        each_rx<gr_complex> values{};
        for (int row = 0; row < noise.antennas; ++row) {
            values[row] = gr_complex(noise.entries[row][column]);
        }
        whitener.apply(values.data());
        for (int row = 0; row < noise.antennas; ++row) {
            halfway[row][column] = std::conj(values[row]);
        }
    }
    double sum = 0;
    for (int row = 0; row < noise.antennas; ++row) {
        whitener.apply(halfway[row].data());
        const double power = std::max(halfway[row][row].real(), 1e-9F);
        sum += power - 1 - std::log(power);
    }
    return sum;
}

spatial_whitener whitener_of(antenna_covariance noise, double cells)
{
    if (noise.coherence() < std::max(least_useful_coherence, 8 / cells)) {
        noise.drop_correlation();
    }
    return spatial_whitener(noise);
}

} // namespace

link_model::link_model(const tone_plan& plan, int n_rx)
    : d_plan(plan), d_n_rx(n_rx), d_width(plan.fft_size), d_smoother(plan, n_rx)
{
}

void link_model::learn_from_training(const burst_layout& layout)
{
    const int n_tx = d_plan.n_tx();
    const int count = static_cast<int>(layout.training_starts.size());
    d_layout = &layout;
    d_gains.clear();
    d_stretches.clear();
    d_looks.rows.reset(count, n_tx * d_n_rx, d_width);
    d_looks.energies.assign(count, 1);
    d_looks.times.clear();
    for (int look = 0; look < count; ++look) {
        const int start = layout.training_starts[look];
        d_looks.times.push_back(start + (n_tx - 1) / 2.0);
        for (int entry = 0; entry < n_tx * n_tx; ++entry) {
            for (int rx = 0; rx < d_n_rx; ++rx) {
                d_kernels.add_scaled(std::conj(layout.training[entry]),
                                     d_received.row(start + entry / n_tx, rx),
                                     d_looks.rows.row(look, entry % n_tx * d_n_rx + rx), d_width);
            }
        }
    }
    d_fit = d_smoother.smooth(d_looks, layout.symbols, d_channel);
    // The estimate's error reaches the decisions as more noise.
    for (int rx = 0; rx < d_n_rx; ++rx) {
        d_scales[rx] = 1 / std::sqrt(d_fit.noise[rx] * (1 + d_fit.error));
    }
    for (grid* const values : {&d_received, static_cast<grid*>(&d_channel)}) {
        for (int symbol = 0; symbol < values->symbols(); ++symbol) {
            for (int stream = 0; stream < values->streams(); ++stream) {
                float* const row = values->row(symbol, stream);
                d_kernels.scale(static_cast<float>(d_scales[stream % d_n_rx]), row, row, d_width);
            }
        }
    }
}

std::pair<double, double> link_model::powers(int rx) const
{
    double signal = 0;
    for (const int symbol : d_layout->training_starts) {
        for (int tx = 0; tx < d_plan.n_tx(); ++tx) {
            const float* const row = d_channel.gains(symbol, tx * d_n_rx + rx);
            signal += d_kernels.correlate(row, row, d_width).real();
        }
    }
    signal /= d_layout->training_starts.size() * d_plan.n_tx() * d_plan.tones.size();
    return {signal / std::pow(d_scales[rx], 2), d_fit.noise[rx]};
}

void link_model::predict(const expected_cells& cells)
{
    const int symbols = d_layout->symbols;
    d_predicted.reset(symbols, d_n_rx, d_width);
    d_doubts.resize(symbols * d_n_rx);
    for (int symbol = 0; symbol < symbols; ++symbol) {
        if (symbol < d_channel.symbols()) {
            d_work.reset(1, d_n_rx, d_width);
        }
        for (int link = 0; link < d_channel.streams(); ++link) {
            const float* const gains = d_channel.gains(symbol, link);
            d_kernels.add_product(1, cells.sent.row(symbol, link / d_n_rx), gains,
                                  d_predicted.row(symbol, link % d_n_rx), d_width);
            if (symbol < d_channel.symbols()) {
                d_kernels.add_conj_product(1, gains, gains, d_work.row(0, link % d_n_rx), d_width);
            }
        }
        for (int rx = 0; rx < d_n_rx; ++rx) {
            d_doubts[symbol * d_n_rx + rx] =
                d_kernels.correlate(cells.variance.row(symbol), d_work.row(0, rx), d_width).real();
        }
    }
}

void link_model::subtract_prediction()
{
    d_residual.copy(d_received);
    for (int symbol = 0; symbol < d_layout->symbols; ++symbol) {
        for (int rx = 0; rx < d_n_rx; ++rx) {
            d_kernels.add_scaled(d_gains.empty() ? -1 : -gain(symbol, rx),
                                 d_predicted.row(symbol, rx), d_residual.row(symbol, rx), d_width);
        }
    }
}

void link_model::remove(const expected_cells& cells, const grid& fault)
{
    predict(cells);
    subtract_prediction();
    for (int rx = 0; rx < d_n_rx; ++rx) {
        std::complex<double> shared = 0;
        double energy = 1e-30;
        double noise = 0;
        for (int symbol = 0; symbol < d_layout->symbols; ++symbol) {
            const float* const row = fault.row(symbol, rx);
            const float* const left = d_residual.row(symbol, rx);
            shared += d_kernels.correlate(left, row, d_width);
            energy += d_kernels.correlate(row, row, d_width).real();
            noise += d_kernels.correlate(left, left, d_width).real();
        }
        noise /= d_layout->symbols * d_plan.tones.size();
        for (int symbol = 0; std::norm(shared) > 4 * noise * energy && symbol < d_layout->symbols;
             ++symbol) {
            d_kernels.add_scaled(gr_complex(-shared / energy), fault.row(symbol, rx),
                                 d_received.row(symbol, rx), d_width);
        }
    }
}

// Antennas share an oscillator as a rule, so what they have in common is found first.
bool link_model::learn_gains(const expected_cells& cells)
{
    const int symbols = d_layout->symbols;
    predict(cells);
    std::vector<gr_complex> shared(symbols * d_n_rx);
    std::vector<float> energies(symbols * d_n_rx);
    for (int i = 0; i < symbols * d_n_rx; ++i) {
        const float* const row = d_predicted.row(i / d_n_rx, i % d_n_rx);
        shared[i] = d_kernels.correlate(d_received.row(i / d_n_rx, i % d_n_rx), row, d_width);
        energies[i] = d_kernels.correlate(row, row, d_width).real() + d_doubts[i] + 1e-9F;
    }
    for (const stretch& part : d_stretches) {
        for (int i = part.first * d_n_rx; i < (part.first + part.count) * d_n_rx; ++i) {
            const auto noise = static_cast<float>(part.noise.power(i % d_n_rx));
            shared[i] /= noise;
            energies[i] /= noise;
        }
    }
    d_gains.assign(symbols * d_n_rx, 1);
    std::vector<gr_complex> deviations(symbols);
    std::vector<float> noises(symbols);
    const auto refine = [&](int first_rx, int end_rx) {
        for (int symbol = 0; symbol < symbols; ++symbol) {
            gr_complex sum = 0;
            float energy = 0;
            for (int i = symbol * d_n_rx + first_rx; i < symbol * d_n_rx + end_rx; ++i) {
                sum += shared[i] - d_gains[i] * energies[i];
                energy += energies[i];
            }
            deviations[symbol] = sum / energy;
            noises[symbol] = 1 / energy;
        }
        const bool varies = smooth_deviations(deviations, noises);
        for (int symbol = 0; symbol < symbols; ++symbol) {
            for (int rx = first_rx; rx < end_rx; ++rx) {
                gain(symbol, rx) += deviations[symbol];
            }
        }
        return varies;
    };
    bool varies = refine(0, d_n_rx);
    for (int rx = 0; d_n_rx > 1 && rx < d_n_rx; ++rx) {
        varies = refine(rx, rx + 1) || varies;
    }
    return varies;
}

void link_model::learn_from_data(const expected_cells& cells)
{
    predict(cells);
    subtract_prediction();
    learn_noise();
    learn_gains(cells);
    subtract_prediction();
    learn_channel(cells);
    learn_gains(cells);
    subtract_prediction();
    learn_noise();
}

void link_model::learn_noise()
{
    const double tones = static_cast<double>(d_plan.tones.size());
    d_stretches.clear();
    const auto add_stretch = [&](int first, int count) {
        antenna_covariance noise(d_n_rx);
        for (int symbol = first; symbol < first + count; ++symbol) {
            for (int row = 0; row < d_n_rx; ++row) {
                for (int i = 0; i <= row; ++i) {
                    noise.entries[row][i] += d_kernels.correlate(
                        d_residual.row(symbol, row), d_residual.row(symbol, i), d_width);
                    noise.entries[i][row] = std::conj(noise.entries[row][i]);
                }
                const float power = d_gains.empty() ? 1 : std::norm(gain(symbol, row));
                noise.entries[row][row] += power * d_doubts[symbol * d_n_rx + row] + 1e-3 * tones;
            }
        }
        noise.scale(1 / (count * tones));
        d_stretches.push_back({first, count, noise, {}});
    };
    for (int first = 0; first < d_layout->first_frame_symbol; first += 2) {
        add_stretch(first, 2);
    }
    for (const frame_step& step : d_layout->frame.steps()) {
        add_stretch(d_layout->first_frame_symbol + step.first_symbol, step.section->periods);
    }
    add_stretch(d_layout->training_starts.back(), d_plan.n_tx());

    std::vector<double> totals;
    for (const stretch& part : d_stretches) {
        totals.push_back(0);
        for (int rx = 0; rx < d_n_rx; ++rx) {
            totals.back() += part.noise.power(rx);
        }
    }
    const double usual = median(totals);
    antenna_covariance background(d_n_rx);
    int background_symbols = 0;
    for (std::size_t i = 0; i < totals.size(); ++i) {
        if (totals[i] <= 1.5 * usual && totals[i] >= usual / 1.5) {
            background.add(d_stretches[i].noise, d_stretches[i].count);
            background_symbols += d_stretches[i].count;
        }
    }
    background.scale(1.0 / background_symbols);
    const spatial_whitener steady = whitener_of(background, background_symbols * tones);
    for (stretch& part : d_stretches) {
        const bool differs = misfit(steady, part.noise) * part.count * tones > own_noise_penalty;
        part.whitener = differs ? whitener_of(part.noise, part.count * tones) : steady;
        part.noise = differs ? part.noise : background;
    }
    weigh_tones();
}

// A carrier, DC or a neighbour's skirt raises the noise on a few tones.
void link_model::weigh_tones()
{
    d_work.reset(1, 1, d_width);
    for (const stretch& part : d_stretches) {
        for (int i = 0; i < part.count * d_n_rx; ++i) {
            const float* const row = d_residual.row(part.first + i / d_n_rx, i % d_n_rx);
            d_kernels.add_conj_product(static_cast<float>(1 / part.noise.power(i % d_n_rx)), row,
                                       row, d_work.row(0), d_width);
        }
    }
    const float cells = static_cast<float>(d_layout->symbols * d_n_rx);
    d_tone_weights.reset(1, 1, d_width);
    for (const tone& each : d_plan.tones) {
        const float power = d_work.row(0)[each.column] / cells;
        d_tone_weights.row(0)[each.column] =
            power > 1.2F + 4 / std::sqrt(cells) ? 1 / std::sqrt(power) : 1;
    }
}

// Each look is the present estimate, moved by the likelihood's gradient over the energy sent. That
// is the least-squares fit if the code is orthogonal, and a step towards it otherwise.
void link_model::learn_channel(const expected_cells& cells)
{
    const int n_tx = d_plan.n_tx();
    const int length = static_cast<int>(
        std::clamp<double>(look_periods / (d_fit.doppler + 1e-9), shortest_look, longest_look));
    std::vector<std::size_t> bounds = {0};
    for (std::size_t i = 1; i < d_stretches.size(); ++i) {
        if (d_stretches[i].first - d_stretches[bounds.back()].first >= length &&
            d_layout->symbols - d_stretches[i].first >= n_tx) {
            bounds.push_back(i);
        }
    }
    bounds.push_back(d_stretches.size());
    const int count = static_cast<int>(bounds.size()) - 1;
    d_looks.rows.reset(count, n_tx * d_n_rx, d_width);
    d_looks.times.assign(count, 0);
    d_looks.energies.assign(count, 0);
    d_work.resize(1, 2, d_width);
    float* const weights = d_work.row(0, 0);
    float* const mean = d_work.row(0, 1);
    d_kernels.multiply(d_tone_weights.row(0), d_tone_weights.row(0), weights, d_width);
    for (int look = 0; look < count; ++look) {
        const auto each_symbol = [&](int rx, auto visit) {
            for (std::size_t i = bounds[look]; i < bounds[look + 1]; ++i) {
                const stretch& part = d_stretches[i];
                for (int symbol = part.first; symbol < part.first + part.count; ++symbol) {
                    const auto precision = static_cast<float>(1 / part.noise.power(rx));
                    visit(symbol, precision * std::conj(gain(symbol, rx)),
                          precision * std::norm(gain(symbol, rx)));
                }
            }
        };
        double all_weight = 1e-30;
        for (int rx = 0; rx < d_n_rx; ++rx) {
            float total = 1e-9F;
            float precisions = 0;
            each_symbol(rx, [&](int symbol, gr_complex factor, float weight) {
                total += weight;
                precisions += weight > 0 ? std::norm(factor) / weight : 0;
                d_looks.times[look] += static_cast<double>(weight) * symbol;
            });
            all_weight += total;
            // An antenna that has died says nothing new, and keeps its estimate.
            const float energy = std::max(total, 0.25F * precisions) / n_tx;
            for (int tx = 0; tx < n_tx; ++tx) {
                const int link = tx * d_n_rx + rx;
                float* const row = d_looks.rows.row(look, link);
                std::fill_n(mean, 2 * d_width, 0.0F);
                each_symbol(rx, [&](int symbol, gr_complex factor, float weight) {
                    const float* const gains = d_channel.gains(symbol, link);
                    d_kernels.add_conj_product(factor / energy, d_residual.row(symbol, rx),
                                               cells.sent.row(symbol, tx), row, d_width);
                    d_kernels.add_product(-weight / energy, cells.variance.row(symbol), gains, row,
                                          d_width);
                    d_kernels.add_scaled(weight / total, gains, mean, d_width);
                });
                d_kernels.multiply(row, weights, row, d_width);
                d_kernels.add_scaled(1, mean, row, d_width);
            }
        }
        d_looks.times[look] /= all_weight;
        d_looks.energies[look] = all_weight / (d_n_rx * n_tx);
    }
    const each_rx<double> noise = d_fit.noise;
    d_fit = d_smoother.smooth(d_looks, d_layout->symbols, d_channel);
    d_fit.noise = noise;
}

whitened_cells link_model::whitened()
{
    if (d_gains.empty()) {
        return {*d_layout, d_received, d_channel};
    }
    d_white_received.reset(d_layout->symbols, d_n_rx, d_width);
    d_white_channel.reset(d_layout->symbols, d_channel.streams(), d_width);
    if (d_stretches.empty()) {
        whiten({0, d_layout->symbols, antenna_covariance(), spatial_whitener()});
    }
    for (const stretch& part : d_stretches) {
        whiten(part);
    }
    return {*d_layout, d_white_received, d_white_channel};
}

void link_model::whiten(const stretch& part)
{
    const int end = part.first + part.count;
    for (int in = 0; in < d_n_rx; ++in) {
        each_rx<gr_complex> mix{};
        mix[in] = 1;
        part.whitener.apply(mix.data());
        for (int out = in; out < d_n_rx; ++out) {
            for (int symbol = part.first; mix[out] != 0.0F && symbol < end; ++symbol) {
                const auto add = [&](gr_complex factor, const float* from, float* to) {
                    if (d_stretches.empty()) {
                        d_kernels.add_scaled(factor, from, to, d_width);
                    } else {
                        d_kernels.add_product(factor, from, d_tone_weights.row(0), to, d_width);
                    }
                };
                add(mix[out], d_received.row(symbol, in), d_white_received.row(symbol, out));
                for (int link = 0; link < d_channel.streams(); link += d_n_rx) {
                    add(mix[out] * gain(symbol, in), d_channel.gains(symbol, link + in),
                        d_white_channel.row(symbol, link + out));
                }
            }
        }
    }
}

} // namespace gr::spacetime::ofdm
