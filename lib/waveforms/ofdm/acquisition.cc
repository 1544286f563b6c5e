#include "waveforms/ofdm/acquisition.h"

#include "waveforms/front_end/spatial_whitener.h"
#include "waveforms/ofdm/radio_faults.h"
#include "waveforms/ofdm/stream_kernels.h"

#include <volk/volk.h>

namespace gr::spacetime::ofdm
{
namespace
{

using precise = std::complex<double>;

//! The true start may lie so many periods either side of the candidate's.
constexpr int doubt = 2;
//! In cycles per sync period, which makes 6 tone spacings with the half that the turn covers.
constexpr int largest_shift = 4;
//! Like the search's, this score is exponential with mean 1 in noise.
constexpr double threshold = 11;
//! Differences under this part of the power are the signal's own doing, by phase noise or Doppler.
constexpr double self_noise = 0.03;
constexpr double least_noise = 1e-6;
//! An antenna has a carrier of its own if that takes this share off its noise, and so many radians
//! off each period. Less than that is followed later.
constexpr double least_carrier_gain = 0.25;
constexpr double least_own_turn = 0.1;
//! A notch is fitted as if this share of the power were white noise, which keeps the filter mild.
constexpr double notch_loading = 1e-4;
//! Until the training shows the delay profile, the mean path lies this far into the prefix.
constexpr double usual_lead = 0.35;

} // namespace

acquisition::acquisition(const tone_plan& plan, int n_rx)
    : d_plan(plan), d_n_rx(n_rx), d_period(plan.sync_period()),
      d_windows(plan.sync_periods() + 2 * doubt), d_transform(d_period), d_differences(n_rx),
      d_still(n_rx), d_products(n_rx * d_windows * d_windows)
{
}

int acquisition::margin() const { return (doubt + 1) * d_period; }

int acquisition::span() const
{
    return (d_plan.sync_periods() + doubt) * d_period + d_period / 2 +
           (d_plan.header_symbols() + d_plan.n_tx()) * d_plan.symbol_samples() +
           interference_filter::most_order;
}

std::optional<acquired_burst> acquisition::acquire(sample_streams& samples, double turn,
                                                   approach way)
{
    acquired_burst found;
    blank_clicks(samples);
    if (way == approach::own_carriers) {
        const each_rx<double> turns = own_turns(samples, turn);
        for (int rx = 0; rx < d_n_rx; ++rx) {
            found.own_frequency[rx] = turns[rx] / (2 * M_PI * d_period);
            derotate(samples[rx].data(), static_cast<int>(samples[rx].size()),
                     found.own_frequency[rx], samples[rx].data());
        }
    }
    if (way == approach::notched) {
        notch(samples, turn, found);
        if (!found.filter.mixes()) {
            return std::nullopt;
        }
    } else {
        measure_noise(samples, turn, found);
        found.filter.apply(samples, d_scratch);
    }
    if (found.filter.mixes()) {
        blank_clicks(samples);
    }
    const int count = margin() + (d_plan.sync_periods() + doubt + 1) * d_period;
    for (int rx = 0; rx < d_n_rx; ++rx) {
        d_still[rx].resize(count + 2 * sample_vector);
        derotate(samples[rx].data(), count, turn / (2 * M_PI * d_period), d_still[rx].data());
    }
    const sync_match match = match_tones();
    if (!(match.score > threshold)) {
        return std::nullopt;
    }
    const double earliest = margin() + match.delay - doubt * d_period;
    const int first =
        choose_first_period(static_cast<int>(std::lround(earliest)) - d_plan.sync_prefix() / 2);
    found.timing.origin = earliest + (first + d_plan.sync_periods()) * d_period + d_plan.prefix;
    found.timing.lead = static_cast<int>(std::lround(usual_lead * d_plan.prefix));
    const each_rx<double> turns = residual_turns(first);
    for (int rx = 0; rx < d_n_rx; ++rx) {
        found.timing.frequency[rx] = (match.shift + (turn + turns[rx]) / (2 * M_PI)) / d_period;
    }
    return found;
}

// By how much each antenna turns more than `turn`, if it clearly repeats and clearly does.
each_rx<double> acquisition::own_turns(const sample_streams& samples, double turn) const
{
    const int count = (d_plan.sync_periods() - 2) * d_period;
    each_rx<double> turns{};
    for (int rx = 0; rx < d_n_rx; ++rx) {
        const gr_complex* const sync = &samples[rx][margin() + d_period / 2];
        const precise repeat = streamwise().correlate(sync + d_period, sync, count);
        const double own = std::remainder(std::arg(repeat) - turn, 2 * M_PI);
        const double power = streamwise().energy(sync + d_period / 2, count);
        const double gained = std::abs(repeat) * (1 - std::cos(own));
        const bool differs = gained > least_carrier_gain * (power - std::abs(repeat)) &&
                             std::abs(own) > least_own_turn;
        turns[rx] = differs ? own : 0;
    }
    return turns;
}

bool acquisition::carriers_differ(const sample_streams& samples, double turn) const
{
    const each_rx<double> turns = own_turns(samples, turn);
    const auto [least, most] = std::minmax_element(turns.begin(), turns.begin() + d_n_rx);
    return *most - *least > least_own_turn;
}

// One period less the one before holds only noise and interference, whatever the channel.
void acquisition::take_differences(const sample_streams& samples, double turn)
{
    for (int rx = 0; rx < d_n_rx; ++rx) {
        const gr_complex* const sync = &samples[rx][margin() + d_period / 2];
        write_difference(sync + d_period, sync, (d_plan.sync_periods() - 2) * d_period, turn,
                         d_differences[rx]);
    }
}

// Whitens signal and all, and then finds what noise that has left.
void acquisition::notch(sample_streams& samples, double turn, acquired_burst& found)
{
    const int count = static_cast<int>(samples[0].size());
    each_rx<double> floors{};
    double power = 0;
    for (int rx = 0; rx < d_n_rx; ++rx) {
        const double own = streamwise().energy(samples[rx].data(), count) / count;
        floors[rx] = notch_loading * own;
        power += own / d_n_rx;
    }
    found.filter.fit(samples, count, interference_filter::most_order, floors);
    found.filter.apply(samples, d_scratch);
    take_differences(samples, turn);
    double noise = 0;
    for (int rx = 0; rx < d_n_rx; ++rx) {
        const int compared = static_cast<int>(d_differences[rx].size());
        const double own = streamwise().energy(d_differences[rx].data(), compared) / compared;
        const auto gain = static_cast<float>(1 / std::sqrt(own + least_noise));
        found.filter.amplify(rx, gain);
        streamwise().condition(samples[rx].data(), count, 0, 0, gain, samples[rx].data());
        noise += std::clamp(own, least_noise, 0.999) / d_n_rx;
    }
    found.signal_power = found.filter.least_innovation() * (1 - noise);
    found.noise_power = found.filter.least_innovation() * noise;
    found.interference_power = std::max(power - found.filter.least_innovation(), 0.0);
}

void acquisition::measure_noise(const sample_streams& samples, double turn, acquired_burst& found)
{
    take_differences(samples, turn);
    const int count = static_cast<int>(d_differences[0].size());
    each_rx<const gr_complex*> streams{};
    each_rx<double> powers{};
    for (int rx = 0; rx < d_n_rx; ++rx) {
        streams[rx] = d_differences[rx].data();
        powers[rx] = streamwise().energy(&samples[rx][margin() + d_period / 2], count + d_period) /
                     (count + d_period);
    }
    const antenna_covariance noise(streams.data(), d_n_rx, 0, count);
    each_rx<double> floors{};
    bool is_disturbed = false;
    for (int rx = 0; rx < d_n_rx; ++rx) {
        floors[rx] = least_noise * powers[rx];
        is_disturbed = is_disturbed || noise.power(rx) > self_noise * powers[rx];
        found.signal_power += std::max(powers[rx] - noise.power(rx), floors[rx]) / d_n_rx;
        found.noise_power += std::max(noise.power(rx), floors[rx]) / d_n_rx;
    }
    found.filter.fit(d_differences, count, is_disturbed ? interference_filter::most_order : -1,
                     floors);
    if (found.filter.mixes()) {
        const double floor =
            std::min(found.filter.least_innovation(), d_n_rx > 1 ? noise.noise_floor() : HUGE_VAL);
        found.interference_power = std::max(found.noise_power - floor, 0.0);
        found.noise_power -= found.interference_power;
    }
}

// Neighbouring tones of one antenna meet nearly the same channel. At the right shift their products
// add up, and their phase is the channel's mean delay.
acquisition::sync_match acquisition::match_tones()
{
    const std::vector<sync_tone>& sync = d_plan.sync;
    std::vector<gr_complex> neighbours(d_period);
    double noise_power = 0;
    for (int rx = 0; rx < d_n_rx; ++rx) {
        gr_complex* const sum = d_transform.get_inbuf();
        std::fill_n(sum, d_period, 0);
        for (int period = 0; period < d_plan.sync_periods(); ++period) {
            volk_32fc_x2_add_32fc(sum, sum, &d_still[rx][margin() + period * d_period], d_period);
        }
        d_transform.execute();
        const gr_complex* const bins = d_transform.get_outbuf();
        // An antenna counts by its SNR only up to a point, or the strongest would set the limit.
        const double power = streamwise().energy(bins, d_period) / d_period;
        const double weight = 1 / (power + 4.0 * d_period * d_plan.sync_periods());
        for (int bin = 0; bin < d_period; ++bin) {
            neighbours[bin] += static_cast<float>(weight) * bins[bin + 1 < d_period ? bin + 1 : 0] *
                               std::conj(bins[bin]);
        }
        noise_power += std::pow(weight * power, 2);
    }
    sync_match best;
    for (int shift = -largest_shift; shift <= largest_shift; ++shift) {
        gr_complex sum = 0;
        int pairs = 0;
        for (std::size_t i = 0; i + 1 < sync.size(); ++i) {
            if (sync[i].antenna == sync[i + 1].antenna && sync[i].number != -1) {
                const int bin = sync[i].number + shift;
                sum += neighbours[bin < 0 ? bin + d_period : bin] * sync[i].value *
                       std::conj(sync[i + 1].value);
                ++pairs;
            }
        }
        if (const double score = std::norm(sum) / (pairs * noise_power); score > best.score) {
            best = {score, shift, -std::arg(sum) / (2 * M_PI) * d_period};
        }
    }
    return best;
}

precise& acquisition::product(int rx, int later, int earlier)
{
    return d_products[(rx * d_windows + later) * d_windows + earlier];
}

// The run of windows that are most alike.
int acquisition::choose_first_period(int earliest)
{
    const int periods = d_plan.sync_periods();
    std::array<double, 2 * doubt + 1> likeness{};
    for (int rx = 0; rx < d_n_rx; ++rx) {
        const auto window = [&](int i) { return &d_still[rx][earliest + i * d_period]; };
        for (int later = 0; later < d_windows; ++later) {
            for (int earlier = later; earlier >= std::max(0, later + 1 - periods); --earlier) {
                const precise value =
                    streamwise().correlate(window(later), window(earlier), d_period);
                product(rx, later, earlier) = value;
                const double scale = std::abs(product(rx, later, later).real()) +
                                     std::abs(product(rx, earlier, earlier).real()) + 1e-9;
                for (int first = std::max(0, later + 1 - periods);
                     earlier < later && first <= std::min(earlier, 2 * doubt); ++first) {
                    likeness[first] += value.real() / scale;
                }
            }
        }
    }
    return static_cast<int>(std::max_element(likeness.begin(), likeness.end()) - likeness.begin());
}

// Newton's method on the periodogram of the periods. An antenna gets a carrier of its own only if
// it clearly has one.
each_rx<double> acquisition::residual_turns(int first_window) const
{
    constexpr int most_periods = 8;
    const int periods = d_plan.sync_periods();
    each_rx<std::array<precise, most_periods>> by_lag{};
    for (int rx = 0; rx < d_n_rx; ++rx) {
        for (int later = first_window; later < first_window + periods; ++later) {
            for (int earlier = first_window; earlier < later; ++earlier) {
                by_lag[rx][later - earlier] +=
                    d_products[(rx * d_windows + later) * d_windows + earlier];
            }
        }
    }
    // Gives the turn, and the inverse of its variance.
    const auto fit = [&](const std::array<precise, most_periods>& sums) {
        double turn = std::arg(sums[1]);
        double curvature = 0;
        for (int step = 0; step < 2; ++step) {
            const precise back = std::polar(1.0, -turn);
            precise phasor = back;
            double slope = 0;
            curvature = 1e-9;
            for (int lag = 1; lag < periods; ++lag, phasor *= back) {
                slope += lag * (sums[lag] * phasor).imag();
                curvature += lag * lag * std::sqrt(std::norm(sums[lag]));
            }
            turn += slope / curvature;
        }
        return std::pair(turn, 2 * curvature / periods);
    };
    std::array<precise, most_periods> all{};
    for (int rx = 0; rx < d_n_rx; ++rx) {
        std::transform(all.begin(), all.end(), by_lag[rx].begin(), all.begin(), std::plus());
    }
    each_rx<double> turns{};
    turns.fill(fit(all).first);
    for (int rx = 0; rx < d_n_rx; ++rx) {
        const auto [own, precision] = fit(by_lag[rx]);
        const bool is_heard = std::abs(by_lag[rx][1]) > 0.3 * (periods - 1) * d_period;
        if (is_heard && std::pow(own - turns[rx], 2) * precision > 25) {
            turns[rx] = own;
        }
    }
    return turns;
}

} // namespace gr::spacetime::ofdm
