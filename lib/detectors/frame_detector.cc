#include <gnuradio/spacetime/frame_detector.h>

#include "detectors/batch_cursor.h"
#include "detectors/cautions.h"
#include "detectors/decided_path.h"
#include "simd/dispatch.h"
#include "support/arguments.h"
#include <gnuradio/spacetime/limits.h>

#include <volk/volk.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::spacetime
{
namespace
{

double energy_of(const gr_complex* values, int count)
{
    const auto* parts = reinterpret_cast<const float*>(values);
    float quick = 0;
    volk_32f_x2_dot_prod_32f(&quick, parts, parts, 2 * count);
    if (quick > 1e-25F && quick < 1e35F) {
        return quick;
    }
    // In double, no finite float overflows or vanishes.
    double sum = 0;
    for (int i = 0; i < 2 * count; ++i) {
        sum += static_cast<double>(parts[i]) * parts[i];
    }
    return sum;
}

template <typename Value>
void zero_if_wanted(Value* values, int count)
{
    if (values != nullptr) {
        std::fill_n(values, count, Value());
    }
}

} // namespace

frame_detector::frame_detector(const frame_format& frame, int n_rx, const option_set& options,
                               int batch_frames)
    : d_frame(frame), d_n_tx(frame.n_tx()), d_n_rx(n_rx), d_options(options),
      d_kernel(selected_kernel(options.choice("kernel"))),
      d_omega0(options.if_set("omega0").value_or(0)),
      d_samples(static_cast<std::size_t>(in_range("batch_frames", batch_frames, 1, 1 << 16)) *
                frame.symbols() * n_rx),
      d_seen(batch_frames), d_sound(batch_frames), d_inputs(frame.steps().size())
{
}

std::string frame_detector::caution() const
{
    return needs_channel() ? "" : missing_pilots(d_frame);
}

bool frame_detector::detect(const received_frame& received, const detection& result)
{
    bool sound = false;
    detect_batch(received, 1, result, &sound);
    return sound;
}

void frame_detector::detect_batch(const received_frame& received, int frames,
                                  const detection& result, bool* sound)
{
    if (needs_channel() && received.channel == nullptr) {
        refuse("this decoder needs the true channel, and none was given");
    }
    if (result.llrs != nullptr && !gives_llrs()) {
        refuse(
            "this decoder gives no log-likelihood ratios; list, coherent, sphere, mmse and zf do");
    }
    batch_cursor batch(*this, received, result);
    const int slots = static_cast<int>(d_seen.size());
    for (int first = 0; first < frames; first += slots) {
        const int count = std::min(slots, frames - first);
        int loaded = 0;
        double phase = d_tvst_phase;
        for (int slot = 0; slot < count; ++slot, phase = next_phase(phase)) {
            d_seen[loaded].tvst_phase = phase;
            d_sound[slot] = load(batch.received(first + slot), slot, d_seen[loaded]);
            loaded += d_sound[slot];
        }
        if (loaded > 0) {
            look_ahead(d_seen.data(), loaded);
        }
        observation* seen = d_seen.data();
        for (int slot = 0; slot < count; ++slot) {
            if (d_sound[slot]) {
                decide(*seen++, batch.result(first + slot));
            } else {
                skip_frame();
                clear(batch.result(first + slot));
            }
            d_tvst_phase = next_phase(d_tvst_phase);
        }
        if (sound != nullptr) {
            std::copy_n(d_sound.begin(), count, sound + first);
        }
    }
}

double frame_detector::next_phase(double phase) const
{
    return d_omega0 == 0 ? phase : std::remainder(phase + d_omega0 * d_inputs.size(), 2 * M_PI);
}

void frame_detector::decide(observation& seen, const detection& result)
{
    seen.tvst_phase = d_tvst_phase;
    search(seen, d_inputs.data());
    seen.tvst_phase = d_tvst_phase; // the search may have shifted it
    d_frame.pack(d_inputs.data(), result.payload);
    describe(seen, result);
}

bool frame_detector::load(const received_frame& received, int slot, observation& seen)
{
    const int symbols = d_frame.symbols();
    gr_complex* const samples = &d_samples[static_cast<std::size_t>(slot) * symbols * d_n_rx];
    seen.samples = samples;
    seen.channel = received.channel;
    double energy = 0;
    for (int rx = 0; rx < d_n_rx; ++rx) {
        energy += energy_of(received.antennas[rx], symbols);
    }
    seen.amplitude = std::sqrt(energy / (symbols * d_n_rx));
    const auto gain = static_cast<float>(1 / seen.amplitude);
    if (!std::isfinite(energy) || !std::isfinite(gain)) {
        return false;
    }
    if (needs_channel()) {
        // Beside a channel 240 dB above them, the samples are as good as zeros.
        const double channel_energy = energy_of(received.channel, symbols * links());
        if (!std::isnormal(channel_energy) || channel_energy > 1e24 * energy) {
            return false;
        }
    }
    for (int rx = 0, n_rx = d_n_rx; rx < n_rx; ++rx) {
        const gr_complex* antenna = received.antennas[rx];
        gr_complex* scaled = samples + rx;
        for (int symbol = 0; symbol < symbols; ++symbol) {
            scaled[symbol * n_rx] = gain * antenna[symbol];
        }
    }
    return true;
}

void frame_detector::describe(const observation& seen, const detection& result)
{
    if (result.llrs != nullptr) {
        bit_llrs(seen, d_inputs.data(), result.llrs);
        // Where every path's probability has vanished, nothing is known.
        std::replace_if(
            result.llrs, result.llrs + 8 * d_frame.payload_bytes(),
            [](float llr) { return std::isnan(llr); }, 0.0F);
    }
    if (result.soft_symbols == nullptr && result.channel_estimate == nullptr &&
        result.channel_track == nullptr && result.snr_db == nullptr) {
        return;
    }
    d_sent.resize(d_frame.symbols() * d_n_tx);
    d_track.resize(d_frame.symbols() * links());
    const decided_path path{d_frame,         d_n_rx,  seen.samples, tracked_path(d_inputs.data()),
                            seen.tvst_phase, d_omega0};
    path.write_sent(d_sent.data());
    double fitted = track_channel(seen, d_sent.data(), d_track.data());
    if (!std::isfinite(fitted + energy_of(d_track.data(), d_frame.symbols() * links()))) {
        // Pilots some 100 dB over the noise are more than a single-precision filter can hold.
        fitted = frame_detector::track_channel(seen, d_sent.data(), d_track.data());
    }

    if (result.soft_symbols != nullptr) {
        path.write_soft_symbols(d_sent.data(), d_track.data(), result.soft_symbols);
    }
    if (result.snr_db != nullptr) {
        const double noise = path.noise_power(d_sent.data(), d_track.data(), fitted);
        *result.snr_db = 10 * std::log10(std::max(1 - noise, 1e-3) / std::max(noise, 1e-10));
    }
    const auto at_input_scale = [&](gr_complex gain) {
        constexpr double largest = std::numeric_limits<float>::max();
        return gr_complex(std::clamp(gain.real() * seen.amplitude, -largest, largest),
                          std::clamp(gain.imag() * seen.amplitude, -largest, largest));
    };
    if (result.channel_estimate != nullptr) {
        std::transform(d_track.end() - links(), d_track.end(), result.channel_estimate,
                       at_input_scale);
    }
    if (result.channel_track != nullptr) {
        std::transform(d_track.begin(), d_track.end(), result.channel_track, at_input_scale);
    }
}

void frame_detector::clear(const detection& result) const
{
    zero_if_wanted(result.payload, d_frame.payload_bytes());
    zero_if_wanted(result.soft_symbols, d_frame.soft_symbols());
    zero_if_wanted(result.channel_estimate, links());
    zero_if_wanted(result.channel_track, d_frame.symbols() * links());
    zero_if_wanted(result.snr_db, 1);
    zero_if_wanted(result.llrs, 8 * d_frame.payload_bytes());
}

double frame_detector::track_channel(const observation& seen, const gr_complex* sent,
                                     gr_complex* track)
{
    const int symbols = d_frame.symbols();
    fit_channel(sent, seen.samples, symbols, d_n_tx, d_n_rx, track);
    for (int filled = links(), all = symbols * links(); filled < all; filled *= 2) {
        std::copy_n(track, std::min(filled, all - filled), track + filled);
    }
    return d_n_tx;
}

void frame_detector::bit_llrs(const observation& /*seen*/, const int* /*inputs*/, float* /*llrs*/)
{
    throw std::logic_error("a detector that gives_llrs() must override bit_llrs()");
}

void frame_detector::reset()
{
    d_tvst_phase = 0;
    forget();
}

void frame_detector::set_option(const std::string& name, double value)
{
    change_options(d_options.with(name, value));
}

void frame_detector::unset_option(const std::string& name)
{
    change_options(d_options.with(name, std::nullopt));
}

void frame_detector::change_options(option_set options)
{
    reconfigure(options);
    d_omega0 = options.if_set("omega0").value_or(d_omega0);
    d_options = std::move(options);
}

void frame_detector::check_decisions(long per_step) const
{
    const long decisions = per_step * static_cast<long>(d_inputs.size());
    if (decisions > limits::decisions) {
        refuse("the trellis is too large to hold: ", per_step, " paths over ", d_inputs.size(),
               " steps are ", decisions, " decisions, and the limit is ", limits::decisions,
               "; shorten the frame");
    }
}

} // namespace gr::spacetime
