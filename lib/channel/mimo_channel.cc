#include <gnuradio/spacetime/mimo_channel.h>

#include "channel/fading.h"
#include "simd/dispatch.h"
#include "support/arguments.h"
#include <gnuradio/spacetime/limits.h>

#include <atomic>
#include <limits>

namespace gr::spacetime
{
namespace
{

// Gains and noise are made this many symbols ahead, wherever the calls happen to end.
constexpr int symbols_ahead = 256;

void check_replay(const char* name, double value)
{
    if (value != 0) {
        refuse(name, " is ", value, "; it must be 0 when measured channels are replayed");
    }
}

const channel_settings& checked(const channel_settings& settings)
{
    in_range("n_tx", settings.n_tx, 1, limits::transmit_antennas);
    in_range("n_rx", settings.n_rx, 1, limits::receive_antennas);
    in_range("hold", settings.hold, 0, std::numeric_limits<int>::max());
    in_range("k_factor", settings.k_factor, 0, 1e12);
    in_range("tx_correlation", settings.tx_correlation, -1, 1);
    in_range("rx_correlation", settings.rx_correlation, -1, 1);
    if (!settings.file.empty()) {
        if (settings.hold == 0) {
            refuse("hold is 0; with a file it must be the number of symbols that each matrix "
                   "lasts, such as the frame's length");
        }
        check_replay("k_factor", settings.k_factor);
        check_replay("tx_correlation", settings.tx_correlation);
        check_replay("rx_correlation", settings.rx_correlation);
    }
    return settings;
}

void interleave_gains(const planes& gains, int symbols, gr_complex* channel)
{
    const int links = gains.count / 2;
    for (int link = 0; link < links; ++link) {
        const float* const real = gains[2 * link];
        const float* const imaginary = gains[2 * link + 1];
        for (int symbol = 0; symbol < symbols; ++symbol) {
            channel[symbol * links + link] = {real[symbol], imaginary[symbol]};
        }
    }
}

} // namespace

struct mimo_channel::state {
    explicit state(const channel_settings& settings)
        : random(settings.seed, noise_stream), kernels(channel_kernels_for(selected_kernel())),
          links(settings, kernels), n_tx(settings.n_tx), n_rx(settings.n_rx),
          gains(n_tx * n_rx, symbols_ahead), noise(n_rx, symbols_ahead)
    {
    }

    random_lanes random;
    const channel_kernels& kernels;
    fading links;
    int n_tx;
    int n_rx;
    plane_buffer gains;
    plane_buffer noise;
    int used = symbols_ahead;
    std::atomic<double> snr_db{0};
    std::atomic<float> noise_amplitude{0};
    std::atomic<double> doppler{0};
};

mimo_channel::mimo_channel(const channel_settings& settings)
    : d_state(std::make_unique<state>(checked(settings)))
{
    set_snr_db(settings.snr_db);
    set_doppler(settings.doppler);
}

mimo_channel::mimo_channel(mimo_channel&&) noexcept = default;
mimo_channel& mimo_channel::operator=(mimo_channel&&) noexcept = default;
mimo_channel::~mimo_channel() = default;

void mimo_channel::apply(const gr_complex* const* sent, gr_complex* const* received, int symbols,
                         gr_complex* channel)
{
    state& s = *d_state;
    const float noise_amplitude = s.noise_amplitude;
    for (int done = 0; done < symbols;) {
        if (s.used == symbols_ahead) {
            s.links.generate(s.doppler, s.gains, symbols_ahead);
            s.kernels.gaussian(s.random, s.noise, symbols_ahead);
            s.used = 0;
        }
        const int count = std::min(symbols - done, symbols_ahead - s.used);
        const planes gains = s.gains.from(s.used);
        s.kernels.mix(
            {sent, received, s.n_tx, s.n_rx, gains, s.noise.from(s.used), noise_amplitude}, done,
            count);
        if (channel != nullptr) {
            interleave_gains(gains, count, channel + std::ptrdiff_t{done} * s.n_tx * s.n_rx);
        }
        s.used += count;
        done += count;
    }
}

void mimo_channel::set_snr_db(double snr_db)
{
    d_state->snr_db = in_range("snr_db", snr_db, -200, std::numeric_limits<double>::infinity());
    d_state->noise_amplitude = std::pow(10.0, -snr_db / 20);
}

void mimo_channel::set_doppler(double doppler)
{
    if (file_matrices() > 0) {
        check_replay("doppler", doppler);
    }
    d_state->doppler = in_range("doppler", doppler, 0, 0.5);
}

double mimo_channel::snr_db() const { return d_state->snr_db; }
double mimo_channel::doppler() const { return d_state->doppler; }
int mimo_channel::n_tx() const { return d_state->n_tx; }
int mimo_channel::n_rx() const { return d_state->n_rx; }
std::size_t mimo_channel::file_matrices() const { return d_state->links.file_matrices(); }

} // namespace gr::spacetime
