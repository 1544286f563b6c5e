#include "waveforms/single_carrier/training.h"

#include "samples/vector_sums.h"
#include "simd/dispatch.h"
#include "waveforms/single_carrier/header_tracker.h"
#include "waveforms/single_carrier/preamble.h"

namespace gr::spacetime::single_carrier
{
namespace
{

constexpr int fitted_preamble = preamble_symbols - pulse_derivatives::reach;
// In symbols. A timing that is off by more changes the gains, so they are fitted again.
constexpr double harmless_delay = 0.08;

// The rate, in radians a piece, at which the phase of `pieces` turns: Newton's method on their
// periodogram, with steps bounded by its curvature at a peak.
double turning_rate(const gr_complex* pieces, int count)
{
    const double centre = (count - 1) / 2.0;
    const double spread = (count * count - 1) / 12.0;
    double magnitude = 1e-300;
    for (int i = 0; i < count; ++i) {
        magnitude += std::sqrt(std::norm(std::complex<double>(pieces[i])));
    }
    double rate = 0;
    for (int iteration = 0; iteration < 4; ++iteration) {
        const std::complex<double> turn = std::polar(1.0, -rate);
        std::complex<double> phasor = 1;
        std::complex<double> sum = 0;
        std::complex<double> moment = 0;
        for (int i = 0; i < count; ++i, phasor *= turn) {
            const std::complex<double> piece = std::complex<double>(pieces[i]) * phasor;
            sum += piece;
            moment += piece * (i - centre);
        }
        rate += (moment * std::conj(sum)).imag() /
                ((std::sqrt(std::norm(sum)) + 1e-3 * magnitude) * magnitude * spread + 1e-300);
    }
    return rate;
}

} // namespace

training::training(const burst_format& format, symbol_sampler& sampler)
    : d_kernels(sample_kernels_for(selected_kernel())), d_sampler(sampler), d_n_tx(format.n_tx()),
      d_n_rx(sampler.n_rx()),
      d_slope_power(pulse_derivatives(format.rolloff()).power(pulse_derivatives::slope)),
      d_fit(format, d_n_rx), d_received(d_n_rx, std::vector<gr_complex>(training_symbols)),
      d_sent(d_n_tx, std::vector<gr_complex>(training_symbols))
{
    write_preamble(make_marker(d_n_tx), d_sent);
}

void training::sample(const burst_sync& sync)
{
    d_sync = sync;
    for (int rx = 0; rx < d_n_rx; ++rx) {
        d_sampler.sample(rx, d_sync, 0, training_symbols, d_received[rx].data());
    }
}

const fitted_training& training::fit(int symbols)
{
    return d_fit.run(d_received, d_sent, symbols, d_sync);
}

void training::turn(int rx, double centre, double slope)
{
    d_sync.antennas[rx].turn(centre, 0, slope);
    for (gr_complex* symbols : {d_received[rx].data(), d_clean[rx].data()}) {
        d_kernels.mix(symbols, training_symbols, 0, gr_complex(std::polar(1.0, slope * centre)),
                      std::polar(1.0, -slope), symbols);
    }
}

void training::clean(const spatial_whitener& whitener)
{
    d_clean = d_received;
    whitener.apply(pointers_to(d_clean).data(), 0, training_symbols);
    for (auto& antenna : d_clean) {
        blank_pulses(antenna.data(), training_symbols);
    }
}

// Timing and carrier are still rough, so no antenna is believed to be better than 20 dB.
void training::clean_by_own_noise()
{
    clean({});
    const link_gains gains = preamble_gains();
    antenna_covariance noise(d_n_rx);
    for (int rx = 0; rx < d_n_rx; ++rx) {
        const double power = energy(d_clean[rx].data(), preamble_symbols) / preamble_symbols;
        noise.entries[rx][rx] =
            std::max(power - energy(gains[rx].data(), d_n_tx) / d_n_tx, 1e-2 * power);
    }
    spatial_whitener(noise).apply(pointers_to(d_clean).data(), 0, training_symbols);
}

link_gains training::preamble_gains() const
{
    link_gains gains{};
    for (int rx = 0; rx < d_n_rx; ++rx) {
        for (int tx = 0; tx < d_n_tx; ++tx) {
            gains[rx][tx] = correlation(d_clean[rx].data(), d_sent[tx].data(), preamble_symbols) *
                            (static_cast<float>(d_n_tx) / preamble_symbols);
        }
    }
    return gains;
}

void training::refine_carrier(int symbols, int first_rx, int end_rx)
{
    constexpr int piece = 18;
    const int count = symbols / piece;
    const link_gains gains = preamble_gains();
    gr_complex pieces[training_symbols / piece] = {};
    for (int rx = first_rx; rx < end_rx; ++rx) {
        for (int tx = 0; tx < d_n_tx; ++tx) {
            for (int i = 0; i < count; ++i) {
                pieces[i] += std::conj(gains[rx][tx]) *
                             correlation(&d_clean[rx][i * piece], &d_sent[tx][i * piece], piece);
            }
        }
    }
    const double slope = turning_rate(pieces, count) / piece;
    for (int rx = first_rx; rx < end_rx; ++rx) {
        turn(rx, (symbols - 1) / 2.0, slope);
    }
}

header_bytes training::read_header(const burst_sync& coarse, const header_reader& reader)
{
    d_tracked = false;
    sample(coarse);
    clean_by_own_noise();
    if (read_steady(reader) || read_each_antenna(reader)) {
        return d_header;
    }
    // An interferer, or fading, may have led the carrier astray.
    sample(coarse);
    fit(fitted_preamble);
    align_antennas(fitted_preamble);
    const burst_sync aligned = d_sync;
    const spatial_whitener whitener = d_fit.result().whitener;
    clean(whitener);
    if (!read_steady(reader)) {
        sample(aligned);
        clean(whitener);
        d_tracked = read_moving(reader);
    }
    return d_header;
}

bool training::read_steady(const header_reader& reader)
{
    refine_carrier(preamble_symbols, 0, d_n_rx);
    d_header = decode_header(combine_header(d_clean, d_n_tx, preamble_gains()));
    return reader.intact(d_header);
}

// Whatever befalls one antenna after the preamble, another may have been spared.
bool training::read_each_antenna(const header_reader& reader)
{
    const link_gains gains = preamble_gains();
    for (int rx = 0; d_n_rx > 1 && rx < d_n_rx; ++rx) {
        link_gains own{};
        own[rx] = gains[rx];
        d_header = decode_header(combine_header(d_clean, d_n_tx, own));
        if (reader.intact(d_header)) {
            return true;
        }
    }
    return false;
}

bool training::read_moving(const header_reader& reader)
{
    for (const double doppler : {0.02, 0.008, 0.003, 0.04}) {
        d_header = decode_header(track_header(d_clean, d_sent, doppler));
        if (reader.intact(d_header)) {
            return true;
        }
    }
    return false;
}

// A null 35 dB deep needs the antennas sampled within 0.01 symbols of each other. The signal
// cannot show their skew so well, but the interferer can.
void training::align_antennas(int symbols)
{
    for (int round = 0; round < 3 && d_fit.result().nulls_deeply(); ++round) {
        const antenna_covariance& noise = d_fit.result().noise;
        int reference = 0;
        for (int rx = 1; rx < d_n_rx; ++rx) {
            reference = noise.power(rx) > noise.power(reference) ? rx : reference;
        }
        burst_sync aligned = d_sync;
        bool moved = false;
        for (int rx = 0; rx < d_n_rx; ++rx) {
            const double delay = rx == reference ? 0 : interferer_delay(rx, reference, symbols);
            aligned.antennas[rx].shift(0, delay, 0);
            moved = moved || delay != 0;
        }
        if (!moved) {
            return;
        }
        sample(aligned);
        fit(symbols);
    }
}

// One step of Gauss and Newton's, towards the timing at which this antenna's residual is most like
// the reference's. 0 if the step would be lost in its own noise.
double training::interferer_delay(int rx, int reference, int symbols)
{
    constexpr double step = 0.125;
    std::vector<gr_complex> slope(training_symbols);
    std::vector<gr_complex> early(training_symbols);
    d_sampler.sample(rx, d_sync, step, symbols, slope.data());
    d_sampler.sample(rx, d_sync, -step, symbols, early.data());
    add_scaled(-1, early.data(), symbols, slope.data());
    d_fit.remove_fit(slope);

    std::vector<gr_complex> target = d_fit.residual(reference);
    const gr_complex* const own = d_fit.residual(rx).data();
    const float own_energy = energy(own, symbols) + 1e-36F;
    const gr_complex gain = correlation(target.data(), own, symbols) / own_energy;
    add_scaled(-gain, own, symbols, target.data());
    add_scaled(-correlation(slope.data(), own, symbols) / own_energy, own, symbols, slope.data());
    const double information = double{std::norm(gain)} * energy(slope.data(), symbols) + 1e-300;
    const double shift =
        (correlation(target.data(), slope.data(), symbols) * std::conj(gain)).real() / information;
    const double variance = energy(target.data(), symbols) / (2 * symbols * information);
    const double delay = 2 * step * shift;
    const bool is_clear = shift * shift > 6 * variance && std::abs(delay) > 0.004;
    return is_clear ? std::clamp(delay, -0.4, 0.4) : 0;
}

burst_estimate training::estimate(const header_bytes& header)
{
    write_header(header, d_sent);
    if (!d_tracked) {
        refine_carrier(training_symbols, 0, d_n_rx);
    }
    const fitted_training& found = fit(fitted_symbols);
    if (found.whitener.mixes()) {
        align_antennas(fitted_symbols);
        clean(found.whitener);
        refine_carrier(training_symbols, 0, d_n_rx);
        fit(fitted_symbols);
    }
    if (found.fading != motion::none && !separate_carriers()) {
        follow_doppler();
    }
    if (std::any_of(found.delay.begin(), found.delay.end(),
                    [](double delay) { return std::abs(delay) > harmless_delay; })) {
        burst_sync later = d_sync;
        for (int rx = 0; rx < d_n_rx; ++rx) {
            later.antennas[rx].shift(0, found.delay[rx], 0);
        }
        sample(later);
        fit(fitted_symbols);
        align_antennas(fitted_symbols);
    }
    return conclude();
}

// Gains that seem to move may only be turning, each antenna's by its own oscillator.
bool training::separate_carriers()
{
    const fitted_training before = d_fit.result();
    const burst_sync common = d_sync;
    if (before.whitener.mixes() || d_n_rx == 1) {
        return false;
    }
    clean(before.whitener);
    for (int rx = 0; rx < d_n_rx; ++rx) {
        turn(rx, middle, std::arg(before.rotation[rx]) / fitted_training::rotation_lag);
        refine_carrier(training_symbols, rx, rx + 1);
    }
    if (fit(fitted_symbols).fading == motion::none) {
        return true;
    }
    sample(common);
    fit(fitted_symbols);
    return false;
}

// The carrier is taken to be the centre of the Doppler spectrum.
void training::follow_doppler()
{
    std::complex<double> rotation = 0;
    for (const auto& own : d_fit.result().rotation) {
        rotation += own;
    }
    for (int rx = 0; rx < d_n_rx; ++rx) {
        turn(rx, middle, std::arg(rotation) / fitted_training::rotation_lag);
    }
    fit(fitted_symbols);
}

burst_estimate training::conclude() const
{
    const fitted_training& found = d_fit.result();
    burst_estimate estimate;
    estimate.sync = d_sync;
    estimate.sync.whitener = found.whitener;
    estimate.fading = found.fading;
    estimate.input_gains = found.links.gains;

    link_responses links = found.links;
    const double floor = found.whitener.mixes() ? found.noise.noise_floor() : 0;
    for (int rx = 0; rx < d_n_rx; ++rx) {
        estimate.sync.antennas[rx].dc += found.dc[rx];
        estimate.sync.antennas[rx].shift(0, found.delay[rx], 0);
        const auto later = static_cast<float>(found.delay[rx]);
        for (int tx = 0; tx < d_n_tx; ++tx) {
            gr_complex& slope = links.leaks[pulse_derivatives::slope][rx][tx];
            links.leaks[pulse_derivatives::curvature][rx][tx] +=
                later * (slope + later / 2 * links.gains[rx][tx]);
            slope += later * links.gains[rx][tx];
        }
        const double noise = floor > 0 ? floor : found.noise.power(rx);
        estimate.input_snr[rx] = noise > 1e-36 ? found.signal[rx] / noise : 0;
        estimate.interference_ratio += floor > 0 ? (found.noise.power(rx) / floor - 1) / d_n_rx : 0;
    }
    estimate.links.gains = whitened(links.gains, found.whitener);
    // In fast fading, the payload's leaks have nothing to do with the training's.
    for (int order = 0; found.fading != motion::fast && order < pulse_derivatives::orders;
         ++order) {
        estimate.links.leaks[order] = whitened(links.leaks[order], found.whitener);
    }
    for (int rx = 0; rx < d_n_rx; ++rx) {
        estimate.snr += found.whitener.mixes()
                            ? energy(estimate.links.gains[rx].data(), d_n_tx) / d_n_tx
                            : estimate.input_snr[rx];
        estimate.leak_power +=
            energy(estimate.links.leaks[pulse_derivatives::slope][rx].data(), d_n_tx) *
            d_slope_power / (d_n_tx * d_n_rx);
    }
    return estimate;
}

} // namespace gr::spacetime::single_carrier
