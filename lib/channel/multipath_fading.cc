#include <gnuradio/spacetime/multipath_fading.h>

#include "channel/delay_profiles.h"
#include "channel/gaussian_matrices.h"
#include "channel/multipath_kernel.h"
#include "channel/plane_buffer.h"
#include "channel/tap_source.h"
#include "simd/dispatch.h"
#include "support/arguments.h"
#include <gnuradio/spacetime/limits.h>

#include <volk/volk.h>

#include <limits>
#include <mutex>

namespace gr::spacetime
{
namespace
{

// Noise is made this many samples ahead, wherever the calls happen to end.
constexpr int samples_ahead = 256;
constexpr int history = most_delay_samples + 32;
constexpr int sent_room = 16 * samples_ahead;
//! Taps move in straight lines for at most this part of a Doppler period, which errs by -70 dB.
constexpr double longest_stride = 0.01;
constexpr int most_stride_samples = 1024;

const multipath_settings& checked(const multipath_settings& settings)
{
    in_range("n_tx", settings.n_tx, 1, limits::transmit_antennas);
    in_range("n_rx", settings.n_rx, 1, limits::receive_antennas);
    in_range("sample_rate", settings.sample_rate, 1e-3, 1e12);
    in_range("doppler_hz", settings.doppler_hz, 0, longest_stride * settings.sample_rate);
    in_range("snr_db", settings.snr_db, -200, std::numeric_limits<double>::infinity());
    in_range("hold", settings.hold, 0, std::numeric_limits<int>::max());
    in_range("tx_correlation", settings.tx_correlation, -1, 1);
    in_range("rx_correlation", settings.rx_correlation, -1, 1);
    if (!settings.file.empty() && (settings.doppler_hz != 0 || settings.tx_correlation != 0 ||
                                   settings.rx_correlation != 0 || !settings.delays.empty())) {
        refuse("doppler_hz, tx_correlation and rx_correlation must be 0, and delays empty, when "
               "measured responses are replayed");
    }
    return settings;
}

} // namespace

struct multipath_fading::state {
    explicit state(const multipath_settings& given)
        : random(given.seed, noise_stream), settings(given),
          source(given.file.empty() ? make_fading_paths(given) : make_measured_responses(given)),
          sent(given.n_tx, history + sent_room + multipath_overrun),
          noise(given.n_rx, samples_ahead + multipath_overrun),
          received(given.n_rx, samples_ahead + multipath_overrun),
          hold_left(given.hold > 0 ? std::int64_t{given.hold} + source->latency()
                                   : std::numeric_limits<std::int64_t>::max())
    {
        start_stride(true);
    }

    //! Aims the taps at where the source will be some samples on.
    void start_stride(bool afresh)
    {
        if (afresh) {
            source->write_taps(targets);
        }
        taps = targets;
        slopes.clear();
        elapsed = 0;
        stride = most_stride_samples;
        if (const double doppler = settings.doppler_hz / settings.sample_rate; doppler > 0) {
            stride = static_cast<int>(std::clamp<double>(longest_stride / doppler, 1, stride));
            source->advance(doppler * stride);
            source->write_taps(targets);
            for (std::size_t i = 0; i < taps.size(); ++i) {
                slopes.push_back((targets[i] - taps[i]) / static_cast<float>(stride));
            }
        }
    }

    //! Does whatever falls due before the next sample, and returns how many may then follow.
    int prepare()
    {
        if (hold_left == 0) {
            source->redraw();
            hold_left = settings.hold;
            start_stride(true);
        } else if (elapsed == stride) {
            start_stride(false);
        }
        if (noise_used == samples_ahead) {
            kernels.gaussian(random, noise, samples_ahead);
            noise_used = 0;
            if (sent_used == sent_room) {
                sent.keep(sent_room, history);
                sent_used = 0;
            }
        }
        return std::min<std::int64_t>({hold_left, stride - elapsed, samples_ahead - noise_used});
    }

    void filter(const gr_complex* const* in, gr_complex* const* out, std::size_t first, int count)
    {
        const planes now = sent.from(history + sent_used);
        for (int tx = 0; tx < settings.n_tx; ++tx) {
            volk_32fc_deinterleave_32f_x2(now[2 * tx], now[2 * tx + 1], in[tx] + first, count);
        }
        const std::vector<int>& delays = source->tap_delays();
        convolve({settings.n_tx, settings.n_rx, delays.data(), static_cast<int>(delays.size()),
                  taps.data(), slopes.empty() ? nullptr : slopes.data(), elapsed},
                 now, noise.from(noise_used), noise_amplitude, received, count);
        for (int rx = 0; rx < settings.n_rx; ++rx) {
            volk_32f_x2_interleave_32fc(out[rx] + first, received[2 * rx], received[2 * rx + 1],
                                        count);
        }
        sent_used += count;
        noise_used += count;
        elapsed += count;
        hold_left -= count;
    }

    void change(double multipath_settings::*field, double value)
    {
        multipath_settings wanted = settings;
        wanted.*field = value;
        checked(wanted);
        if (wanted.delay_spread != settings.delay_spread) {
            source->set_paths(paths_of(wanted));
            start_stride(true);
        }
        settings = wanted;
        noise_amplitude = std::pow(10.0, -settings.snr_db / 20);
    }

    random_lanes random;
    const channel_kernels& kernels = channel_kernels_for(selected_kernel());
    multipath_kernel convolve = multipath_kernel_for(selected_kernel());
    std::mutex mutex;
    multipath_settings settings;
    std::unique_ptr<tap_source> source;
    plane_buffer sent;
    plane_buffer noise;
    plane_buffer received;
    std::vector<gr_complex> taps;
    std::vector<gr_complex> slopes;
    std::vector<gr_complex> targets;
    std::int64_t hold_left;
    float noise_amplitude = 0;
    int sent_used = 0;
    int noise_used = samples_ahead;
    int stride = 0;
    int elapsed = 0;
};

std::vector<std::string> multipath_fading::profiles() { return profile_names(); }

multipath_fading::multipath_fading(const multipath_settings& settings)
    : d_state(std::make_unique<state>(checked(settings)))
{
    set_snr_db(settings.snr_db);
}

multipath_fading::multipath_fading(multipath_fading&&) noexcept = default;
multipath_fading& multipath_fading::operator=(multipath_fading&&) noexcept = default;
multipath_fading::~multipath_fading() = default;

void multipath_fading::apply(const gr_complex* const* sent, gr_complex* const* received,
                             std::size_t samples)
{
    const std::lock_guard lock(d_state->mutex);
    for (std::size_t done = 0; done < samples;) {
        const int count = std::min<std::size_t>(d_state->prepare(), samples - done);
        d_state->filter(sent, received, done, count);
        done += count;
    }
}

int multipath_fading::latency() const { return d_state->source->latency(); }

std::vector<channel_path> multipath_fading::paths() const
{
    const multipath_settings now = settings();
    return now.file.empty() ? paths_of(now) : std::vector<channel_path>();
}

std::vector<gr_complex>
multipath_fading::frequency_response(const std::vector<double>& frequencies) const
{
    const std::lock_guard lock(d_state->mutex);
    const state& s = *d_state;
    const std::size_t links = s.settings.n_tx * s.settings.n_rx;
    const std::vector<int>& delays = s.source->tap_delays();
    const auto elapsed = static_cast<float>(std::max(s.elapsed - 1, 0));
    std::vector<gr_complex> response(frequencies.size() * links);
    for (std::size_t point = 0; point < frequencies.size(); ++point) {
        const double turn = -2 * M_PI * frequencies[point] / s.settings.sample_rate;
        for (std::size_t tap = 0; tap < delays.size(); ++tap) {
            const gr_complex phasor(std::polar(1.0, turn * (delays[tap] - latency())));
            for (std::size_t link = 0, i = tap * links; link < links; ++link, ++i) {
                response[point * links + link] +=
                    phasor * (s.slopes.empty() ? s.taps[i] : s.taps[i] + elapsed * s.slopes[i]);
            }
        }
    }
    return response;
}

void multipath_fading::set_snr_db(double snr_db)
{
    const std::lock_guard lock(d_state->mutex);
    d_state->change(&multipath_settings::snr_db, snr_db);
}

void multipath_fading::set_doppler_hz(double doppler_hz)
{
    const std::lock_guard lock(d_state->mutex);
    d_state->change(&multipath_settings::doppler_hz, doppler_hz);
}

void multipath_fading::set_delay_spread(double delay_spread)
{
    const std::lock_guard lock(d_state->mutex);
    d_state->change(&multipath_settings::delay_spread, delay_spread);
}

multipath_settings multipath_fading::settings() const
{
    const std::lock_guard lock(d_state->mutex);
    return d_state->settings;
}

} // namespace gr::spacetime
