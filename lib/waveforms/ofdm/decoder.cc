#include "waveforms/ofdm/decoder.h"

#include "support/arguments.h"
#include "waveforms/ofdm/radio_faults.h"

#include <volk/volk.h>

namespace gr::spacetime::ofdm
{
namespace
{

//! Tuned at 10% packet errors with 1% of Doppler: a fourth round gains under 0.05 dB.
constexpr int learning_rounds = 3;
//! In cycles from one training block to the next. Interpolation fails from about a third on.
constexpr double outrunning_doppler = 0.33;

// The sphere decoder bounds its work; the coherent one tries every codeword.
std::string best_told_detector(const frame_format& frame)
{
    const std::vector<std::string> names = detector::names_for(frame);
    return std::count(names.begin(), names.end(), "sphere") > 0 ? "sphere" : "coherent";
}

} // namespace

decoder::decoder(std::shared_ptr<const layout_cache> layouts, int n_rx, const std::string& detector,
                 const detector_options& options)
    : d_layouts(std::move(layouts)), d_plan(d_layouts->plan), d_drift(d_plan), d_model(d_plan, n_rx)
{
    const std::string name = detector::names()[find_name("decoder", detector, detector::names())];
    d_detector = make_tone_detector(*d_layouts, n_rx, name, options);
    if (name == "list") {
        d_last_resort = std::move(d_detector);
        d_detector = make_orthogonal_detector(d_plan, n_rx);
    }
    if (!d_detector) {
        d_detector =
            make_tone_detector(*d_layouts, n_rx, best_told_detector(typical_frame(d_plan)), {});
    }
}

void decoder::decode(const burst& found, const body_request& request)
{
    const auto& sampled = dynamic_cast<const sampled_burst&>(found);
    const effort first_pains = d_detector->uses_channel() ? effort::quick : effort::thorough;
    condition(sampled);
    train(sampled);
    if (attempt(*d_detector, first_pains, request)) {
        return;
    }
    if (blank_clicks(d_samples)) {
        train(sampled);
        if (attempt(*d_detector, first_pains, request)) {
            return;
        }
    }
    const std::vector<int>& starts = sampled.layout->training_starts;
    const bool outruns = d_model.fit().doppler * (starts[1] - starts[0]) > outrunning_doppler;
    if (d_detector->uses_channel() && !learn_from_data(sampled, request) && outruns &&
        d_last_resort) {
        train(sampled);
        attempt(*d_last_resort, effort::thorough, request);
    }
}

void decoder::condition(const sampled_burst& found)
{
    d_samples = found.samples;
    for (auto& samples : d_samples) {
        remove_iq_image(samples, 0);
    }
    found.acquired.filter.apply(d_samples, d_scratch);
}

void decoder::train(const sampled_burst& found)
{
    d_timing = found.acquired.timing;
    d_drift.demodulate(d_samples, *found.layout, d_timing, d_model.received());
    d_model.learn_from_training(*found.layout);
    measure(found);
}

void decoder::measure(const sampled_burst& found)
{
    const acquired_burst& acquired = found.acquired;
    const int n_rx = static_cast<int>(d_samples.size());
    burst_measurements& measured = d_body.measured.emplace(found.measured);
    double signal = 0;
    double noise = 0;
    double frequency = 0;
    for (int rx = 0; rx < n_rx; ++rx) {
        const auto [own_signal, own_noise] = d_model.powers(rx);
        const double scale = acquired.filter.mixes() ? 1 : std::pow(acquired.filter.gain(rx), -2);
        signal += own_signal * scale;
        noise += own_noise * scale;
        frequency += own_signal * scale * d_timing.frequency[rx];
    }
    measured.frequency_offset = signal > 0 ? frequency / signal : d_timing.frequency[0];
    measured.clock_offset_ppm = 1e6 * d_timing.clock_offset;
    if (acquired.filter.mixes()) {
        signal = acquired.signal_power * group_columns / group_tones;
        noise = acquired.noise_power;
    }
    measured.snr_db = 10 * std::log10(std::max(signal / noise, 1e-3));

    // The first training block as it arrived, on the tone above the carrier.
    const int n_tx = d_plan.n_tx();
    burst_timing timing = d_timing;
    timing.origin += found.layout->first_frame_symbol * d_plan.symbol_samples();
    d_drift.plain().demodulate(found.samples, timing, n_tx, d_dc);
    const int column = d_plan.tones[d_plan.tones.size() / 2].column;
    const float unit = std::sqrt(static_cast<float>(group_tones) / group_columns);
    measured.channel.assign(n_tx * n_rx, 0);
    for (int entry = 0; entry < n_tx * n_tx; ++entry) {
        for (int rx = 0; rx < n_rx; ++rx) {
            measured.channel[entry % n_tx * n_rx + rx] +=
                unit * std::conj(found.layout->training[entry]) * d_dc.at(entry / n_tx, rx, column);
        }
    }
}

bool decoder::attempt(body_detector& decider, effort pains, const body_request& request)
{
    d_body.decided_llrs.clear();
    decider.detect(d_model.whitened(), pains, request, d_body);
    return request.check(d_body);
}

bool decoder::learn_from_data(const sampled_burst& found, const body_request& request)
{
    expect_known_cells(found);
    if (d_model.learn_gains(d_expected) && attempt(*d_detector, effort::quick, request)) {
        return true;
    }
    demodulate_faults(*found.layout);
    for (int round = 0; round < learning_rounds; ++round) {
        expect_known_cells(found);
        d_detector->expect(*found.layout, d_body, d_expected);
        d_model.remove(d_expected, d_dc);
        d_model.remove(d_expected, d_image);
        d_model.learn_from_data(d_expected);
        if (attempt(*d_detector, effort::thorough, request)) {
            return true;
        }
    }
    return false;
}

void decoder::expect_known_cells(const sampled_burst& found)
{
    write_known_cells(d_plan, *found.layout, found.header, d_expected.sent);
    d_expected.variance.reset(found.layout->symbols, 1, d_plan.fft_size);
}

// What DC and an IQ image would look like among the cells, were some of either left.
void decoder::demodulate_faults(const burst_layout& layout)
{
    d_scratch = d_samples;
    for (auto& samples : d_scratch) {
        volk_32fc_conjugate_32fc(samples.data(), samples.data(), samples.size());
    }
    d_drift.plain().demodulate(d_scratch, d_timing, layout.symbols, d_image);
    for (auto& samples : d_scratch) {
        std::fill(samples.begin(), samples.end(), 1);
    }
    d_drift.plain().demodulate(d_scratch, d_timing, layout.symbols, d_dc);
}

} // namespace gr::spacetime::ofdm
