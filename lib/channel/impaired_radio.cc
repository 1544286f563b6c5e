#include <gnuradio/spacetime/impaired_radio.h>

#include "channel/antenna_input.h"
#include "samples/fractional_filter.h"
#include "samples/sample_history.h"
#include "support/arguments.h"
#include <gnuradio/fft/window.h>
#include <gnuradio/random.h>
#include <gnuradio/spacetime/limits.h>

#include <algorithm>

namespace gr::spacetime
{
namespace
{

const impairment_settings& checked_impairments(const impairment_settings& settings)
{
    in_range("channels", settings.channels, 1, limits::receive_antennas);
    const double rate = in_range("sample_rate", settings.sample_rate, 1e-3, 1e12);
    in_range("clock_offset_ppm", settings.clock_offset_ppm, -1e4, 1e4);
    in_range("delay", settings.delay, 0, 1e6);
    in_range("skew", settings.skew, -1e3, 1e3);
    in_range("frequency_offset", settings.frequency_offset, -rate / 2, rate / 2);
    in_range("linewidth", settings.linewidth, 0, rate / 10);
    in_range("iq_gain_db", settings.iq_gain_db, -20, 20);
    in_range("iq_phase_deg", settings.iq_phase_deg, -45, 45);
    in_range("gain_db", settings.gain_db, -200, 200);
    in_range("the magnitude of dc", std::abs(settings.dc), 0, 1e10);
    in_range("bits", settings.bits, 0, 24);
    in_range("full_scale", settings.full_scale, 1e-10, 1e10);
    in_range("interferer_amplitude", settings.interferer_amplitude, 0, 1e10);
    in_range("interferer_frequency", settings.interferer_frequency, -rate / 2, rate / 2);
    in_range("interferer_bandwidth", settings.interferer_bandwidth, 0, 1);
    in_range("interferer_angle_deg", settings.interferer_angle_deg, -90, 90);
    in_range("click_rate", settings.click_rate, 0, rate / 2);
    in_range("click_amplitude", settings.click_amplitude, 0, 1e10);
    in_range("click_length", settings.click_length, 1, 1'000'000);
    in_range("saturation", settings.saturation, 0, 1e10);
    if (settings.drop_length > 0 && settings.drop_interval == 0) {
        refuse("drop_length is ", settings.drop_length, "; it must be 0 when drop_interval is 0");
    }
    return settings;
}

// A windowed sinc, within -55 dB of a true delay up to 0.4 of the sample rate. GNU Radio's MMSE
// interpolator is designed for 0.25, too little for a signal at two samples a symbol.
fractional_filter make_interpolator()
{
    constexpr int reach = 12;
    constexpr int phases = 1024;
    static const auto response = [] {
        auto values = gr::fft::window::kaiser(2 * reach * phases + 1, 7);
        for (int i = 1; i <= reach * phases; ++i) {
            const double angle = M_PI * i / phases;
            const auto sinc = static_cast<float>(i % phases == 0 ? 0 : std::sin(angle) / angle);
            values[reach * phases + i] *= sinc;
            values[reach * phases - i] *= sinc;
        }
        return values;
    }();
    return {response, phases};
}

} // namespace

class impaired_radio::chain
{
public:
    explicit chain(const impairment_settings& wanted)
        : settings(checked_impairments(wanted)), d_input(settings), d_heard(settings.channels),
          d_history(settings.channels), d_interpolator(make_interpolator()),
          d_random(settings.seed * 2 + 1)
    {
        for (int channel = 0; channel < settings.channels; ++channel) {
            const double share = channel / std::max(settings.channels - 1.0, 1.0);
            const double skew = settings.channels > 1 ? settings.skew : 0;
            d_delays.push_back(settings.delay + skew * share - std::min(skew, 0.0));
        }
        result.channels.resize(settings.channels);
    }

    impairment_settings settings;
    output result;

    void begin(std::size_t samples)
    {
        for (auto& channel : result.channels) {
            channel.clear();
            channel.reserve(samples + samples / 64 + std::lrint(longest_delay()) + 32);
        }
        result.gaps.clear();
    }

    void take(const gr_complex* const* channels, std::size_t from, int count)
    {
        if (antenna_input::is_needed(settings)) {
            const gr_complex* heard[limits::receive_antennas];
            for (int channel = 0; channel < settings.channels; ++channel) {
                d_heard[channel].assign(channels[channel] + from, channels[channel] + from + count);
                heard[channel] = d_heard[channel].data();
            }
            d_input.apply(settings, d_heard);
            d_history.append(heard, 0, count);
        } else {
            d_history.append(channels, from, count);
        }
        const int ahead = d_interpolator.taps() - d_interpolator.lead() + 1;
        emit_until(d_history.end() - ahead + *std::min_element(d_delays.begin(), d_delays.end()));
    }

    void finish() { emit_until(d_history.end() + longest_delay()); }

private:
    double longest_delay() const { return *std::max_element(d_delays.begin(), d_delays.end()); }
    double excess_rate() const { return settings.clock_offset_ppm * 1e-6; }

    //! Makes the samples that are taken before this time on the input's clock.
    void emit_until(double time)
    {
        const auto end = static_cast<std::int64_t>(std::ceil(time / (1 + excess_rate())));
        while (d_made < end) {
            const bool drops = settings.drop_length > 0;
            auto count = std::min<std::uint64_t>(end - d_made, 4096);
            if (d_dropping > 0) {
                count = std::min(count, d_dropping);
                turn_oscillator(static_cast<int>(count));
                d_dropping -= count;
            } else {
                const std::uint64_t kept = d_made - d_lost;
                if (drops) {
                    if (kept > 0 && kept % settings.drop_interval == 0) {
                        result.gaps.push_back({kept, d_lost});
                    }
                    count = std::min(count, settings.drop_interval - kept % settings.drop_interval);
                }
                emit(static_cast<int>(count));
                if (drops && (kept + count) % settings.drop_interval == 0) {
                    d_dropping = settings.drop_length;
                    d_lost += settings.drop_length;
                }
            }
            d_made += static_cast<std::int64_t>(count);
        }
        d_history.forget_before(d_made + std::llrint(d_made * excess_rate() - longest_delay()) -
                                d_interpolator.taps());
    }

    void emit(int count)
    {
        turn_oscillator(count);
        for (int channel = 0; channel < settings.channels; ++channel) {
            auto& samples = result.channels[channel];
            samples.resize(samples.size() + count);
            gr_complex* const fresh = &samples[samples.size() - count];
            resample(channel, count, fresh);
            mix_down(count, fresh);
            if (settings.bits > 0) {
                quantise(2 * count, reinterpret_cast<float*>(fresh));
            }
        }
    }

    // In runs of samples that share a phase of the interpolator.
    void resample(int channel, int count, gr_complex* out)
    {
        const auto lag = [&](int i) {
            return d_interpolator.tick((d_made + i) * excess_rate() - d_delays[channel]);
        };
        const int phases = d_interpolator.phases();
        for (int first = 0, end = 1; first < count; first = end++) {
            const std::int64_t ticks = lag(first);
            while (end < count && lag(end) == ticks) {
                ++end;
            }
            const std::int64_t phase = (ticks % phases + phases) % phases;
            const std::int64_t from = d_made + first + (ticks - phase) / phases;
            const int lead = d_interpolator.lead();
            d_interpolator.apply(
                d_history.read(channel, from - lead, end - first + d_interpolator.taps()),
                lead + static_cast<double>(phase) / phases, 1, end - first, out + first);
        }
    }

    // A Lorentzian line is a phase that walks at random.
    void turn_oscillator(int count)
    {
        const auto step =
            std::polar(1.0, 2 * M_PI * settings.frequency_offset / settings.sample_rate);
        const double walk = std::sqrt(2 * M_PI * settings.linewidth / settings.sample_rate);
        d_oscillator.resize(count);
        for (gr_complex& value : d_oscillator) {
            value = gr_complex(d_phasor);
            d_phasor *= walk > 0 ? step * std::polar(1.0, walk * d_random.gasdev()) : step;
        }
    }

    void mix_down(int count, gr_complex* samples) const
    {
        const auto gain = static_cast<float>(std::pow(10, settings.gain_db / 20));
        const gr_complex quadrature(std::polar(gain * std::pow(10, settings.iq_gain_db / 20),
                                               settings.iq_phase_deg * M_PI / 180));
        const gr_complex dc = settings.dc;
        for (int i = 0; i < count; ++i) {
            const gr_complex mixed = samples[i] * d_oscillator[i];
            samples[i] = dc + gr_complex(gain * mixed.real(), (quadrature * mixed).imag());
        }
    }

    void quantise(int count, float* parts) const
    {
        const auto levels = static_cast<float>(1 << (settings.bits - 1));
        const auto step = static_cast<float>(settings.full_scale / levels);
        for (int i = 0; i < count; ++i) {
            parts[i] = step * std::lrint(std::clamp(parts[i] / step, -levels, levels - 1));
        }
    }

    antenna_input d_input;
    std::vector<std::vector<gr_complex>> d_heard;
    sample_history d_history;
    fractional_filter d_interpolator;
    gr::random d_random; // never seeded with 0, for which it would take the time of day
    std::vector<double> d_delays;
    std::vector<gr_complex> d_oscillator;
    std::complex<double> d_phasor = 1;
    std::int64_t d_made = 0; // dropped samples included
    std::uint64_t d_lost = 0;
    std::uint64_t d_dropping = 0;
};

impaired_radio::impaired_radio(const impairment_settings& settings)
    : d_chain(std::make_unique<chain>(settings))
{
}

impaired_radio::~impaired_radio() = default;

const impaired_radio::output& impaired_radio::apply(const gr_complex* const* channels,
                                                    std::size_t samples)
{
    constexpr std::size_t slice = 8192;
    d_chain->begin(samples);
    for (std::size_t done = 0; done < samples; done += slice) {
        d_chain->take(channels, done, static_cast<int>(std::min(slice, samples - done)));
    }
    return d_chain->result;
}

const impaired_radio::output& impaired_radio::flush()
{
    d_chain->begin(0);
    d_chain->finish();
    return d_chain->result;
}

void impaired_radio::retune(const impairment_settings& settings)
{
    impairment_settings changed = d_chain->settings;
    changed.frequency_offset = settings.frequency_offset;
    changed.linewidth = settings.linewidth;
    changed.iq_gain_db = settings.iq_gain_db;
    changed.iq_phase_deg = settings.iq_phase_deg;
    changed.gain_db = settings.gain_db;
    changed.dc = settings.dc;
    changed.interferer_amplitude = settings.interferer_amplitude;
    changed.interferer_frequency = settings.interferer_frequency;
    changed.interferer_angle_deg = settings.interferer_angle_deg;
    changed.click_rate = settings.click_rate;
    changed.click_amplitude = settings.click_amplitude;
    changed.saturation = settings.saturation;
    d_chain->settings = checked_impairments(changed);
}

const impairment_settings& impaired_radio::settings() const { return d_chain->settings; }

} // namespace gr::spacetime
