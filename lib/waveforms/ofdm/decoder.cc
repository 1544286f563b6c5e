#include "waveforms/ofdm/decoder.h"

#include "support/arguments.h"
#include "waveforms/ofdm/radio_faults.h"
#include "waveforms/ofdm/stream_kernels.h"

#include <volk/volk.h>

#include <utility>

namespace gr::spacetime::ofdm
{
namespace
{

//! Tuned at 10% packet errors with 1% of Doppler: a fourth round gains under 0.05 dB.
constexpr int learning_rounds = 3;
//! In cycles from one training block to the next. Interpolation fails from about a third on.
constexpr double outrunning_doppler = 0.33;
//! The noise at a burst's end over that in its sync, from which on it is a new interferer.
constexpr double late_rise = 3;

bool takes(const frame_format& frame, const std::string& name)
{
    const std::vector<std::string> names = detector::names_for(frame);
    return std::count(names.begin(), names.end(), name) > 0;
}

} // namespace

decoder::decoder(std::shared_ptr<const layout_cache> layouts, int n_rx, const std::string& detector,
                 const detector_options& options)
    : d_layouts(std::move(layouts)), d_plan(d_layouts->plan), d_drift(d_plan), d_model(d_plan, n_rx)
{
    const std::string name = detector::names()[find_name("decoder", detector, detector::names())];
    d_detector = make_tone_detector(*d_layouts, n_rx, name, options);
    if (name != "list") {
        return;
    }
    d_last_resort = std::move(d_detector);
    d_detector = make_orthogonal_detector(d_plan, n_rx);
    if (d_detector) {
        return;
    }
    const frame_format frame = typical_frame(d_plan);
    d_detector =
        make_tone_detector(*d_layouts, n_rx, takes(frame, "sphere") ? "sphere" : "coherent", {});
    if (auto equaliser = make_equalising_detector(d_plan, n_rx)) {
        d_search = std::exchange(d_detector, std::move(equaliser));
    } else if (takes(frame, "blp")) {
        d_glance = make_tone_detector(*d_layouts, n_rx, "blp", {{"order", 1.0}});
    }
}

void decoder::decode(const burst& found, const body_request& request)
{
    const auto& sampled = dynamic_cast<const sampled_burst&>(found);
    condition(sampled, sampled.acquired.filter);
    train(sampled);
    measure(sampled);
    if (attempt(d_glance.get(), effort::quick, request) || persevere(sampled, request)) {
        return;
    }
    const std::vector<int>& starts = sampled.layout->training_starts;
    const bool outruns = d_model.fit().doppler * (starts[1] - starts[0]) > outrunning_doppler;
    if (outruns && d_last_resort) {
        train(sampled);
        if (attempt(d_last_resort.get(), effort::thorough, request)) {
            return;
        }
    }
    if (const std::optional<interference_filter> filter = late_filter(sampled)) {
        condition(sampled, *filter);
        train(sampled);
        persevere(sampled, request);
    }
}

bool decoder::persevere(const sampled_burst& found, const body_request& request)
{
    const effort pains = d_detector->uses_channel() ? effort::quick : effort::thorough;
    // Without an outer code the equaliser has nothing to iterate with, so the search comes early.
    if ((!request.llrs && attempt(d_search.get(), effort::quick, request)) ||
        attempt(d_detector.get(), pains, request)) {
        return true;
    }
    if (blank_clicks(d_samples)) {
        train(found);
        measure(found);
        if (attempt(d_detector.get(), pains, request)) {
            return true;
        }
    }
    return d_detector->uses_channel() &&
           (learn_from_data(found, request) || attempt(d_search.get(), effort::quick, request));
}

// An interferer that came after the sync shows between the last two training blocks.
std::optional<interference_filter> decoder::late_filter(const sampled_burst& found)
{
    interference_filter filter;
    each_rx<double> floors{};
    const std::vector<int>& starts = found.layout->training_starts;
    const int length = d_plan.n_tx() * d_plan.symbol_samples() - d_plan.prefix;
    const int lag = (starts.back() - starts[starts.size() - 2]) * d_plan.symbol_samples();
    const int last =
        static_cast<int>(d_timing.origin) - d_timing.lead + starts.back() * d_plan.symbol_samples();
    condition(found, filter);
    d_excerpt.resize(found.n_rx);
    double power = 0;
    for (int rx = 0; rx < found.n_rx; ++rx) {
        const gr_complex* const late = &d_samples[rx][last];
        write_difference(late, late - lag, length, 2 * M_PI * d_timing.frequency[rx] * lag,
                         d_excerpt[rx]);
        floors[rx] = found.acquired.noise_power / 4;
        power += streamwise().energy(d_excerpt[rx].data(), length) / (length * found.n_rx);
    }
    if (power < late_rise * (found.acquired.noise_power + found.acquired.interference_power)) {
        return std::nullopt;
    }
    filter.fit(d_excerpt, length, interference_filter::most_order / 2, floors);
    return filter.mixes() ? std::optional(filter) : std::nullopt;
}

void decoder::condition(const sampled_burst& found, const interference_filter& filter)
{
    d_samples.resize(found.n_rx);
    for (int rx = 0; rx < found.n_rx; ++rx) {
        d_samples[rx].resize(found.count);
        gr_complex* const samples = d_samples[rx].data();
        streamwise().condition(found.samples(rx), found.count, found.dc[rx],
                               iq_image(found.samples(rx), found.count, found.dc[rx]),
                               filter.mixes() ? 1 : filter.gain(rx), samples);
        if (found.acquired.own_frequency[rx] != 0) {
            derotate(samples, found.count, found.acquired.own_frequency[rx], samples);
        }
    }
    if (filter.mixes()) {
        filter.apply(d_samples, d_scratch);
    }
}

void decoder::train(const sampled_burst& found)
{
    d_timing = found.acquired.timing;
    d_drift.demodulate(d_samples, *found.layout, d_timing, d_model.received());
    d_model.learn_from_training(*found.layout);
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
        frequency += own_signal * scale * (d_timing.frequency[rx] + acquired.own_frequency[rx]);
    }
    measured.frequency_offset = signal > 0 ? frequency / signal : d_timing.frequency[0];
    measured.clock_offset_ppm = 1e6 * d_timing.clock_offset;
    if (acquired.filter.mixes()) {
        signal = acquired.signal_power * group_columns / group_tones;
        noise = acquired.noise_power;
        if (acquired.interference_power > noise) {
            measured.interference_db = 10 * std::log10(acquired.interference_power / noise);
        }
    }
    measured.snr_db = 10 * std::log10(std::max(signal / noise, 1e-3));

    // The first training block as it arrived, on the tone above the carrier.
    const int n_tx = d_plan.n_tx();
    burst_timing timing = d_timing;
    timing.origin += found.layout->first_frame_symbol * d_plan.symbol_samples();
    const int needed = static_cast<int>(timing.origin) + n_tx * d_plan.symbol_samples();
    d_excerpt.resize(n_rx);
    for (int rx = 0; rx < n_rx; ++rx) {
        timing.frequency[rx] += acquired.own_frequency[rx];
        copy_without_dc(found.samples(rx), needed, found.dc[rx], d_excerpt[rx]);
    }
    d_drift.plain().demodulate(d_excerpt, timing, n_tx, d_dc);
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

bool decoder::attempt(body_detector* decider, effort pains, const body_request& request)
{
    if (decider == nullptr) {
        return false;
    }
    d_body.decided_llrs.clear();
    decider->detect(d_model.whitened(), pains, request, d_body);
    return request.check(d_body);
}

bool decoder::learn_from_data(const sampled_burst& found, const body_request& request)
{
    expect_known_cells(found);
    if (d_model.learn_gains(d_expected) && attempt(d_detector.get(), effort::quick, request)) {
        return true;
    }
    demodulate_faults(*found.layout);
    for (int round = 0; round < learning_rounds; ++round) {
        expect_known_cells(found);
        d_detector->expect(*found.layout, d_body, d_expected);
        d_model.remove(d_expected, d_dc);
        d_model.remove(d_expected, d_image);
        d_model.learn_from_data(d_expected);
        if (attempt(d_detector.get(), effort::thorough, request)) {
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
