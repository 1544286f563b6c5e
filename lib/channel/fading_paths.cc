// Paths that each fade like a flat channel, spread over the taps by a band-limited pulse.
#include "channel/delay_profiles.h"
#include "channel/fading.h"
#include "channel/tap_source.h"
#include "simd/dispatch.h"

#include <deque>
#include <set>

namespace gr::spacetime
{
namespace
{

// Together these keep a fractional delay within 1% out to 0.44 of the sample rate.
constexpr int pulse_reach = 12;
constexpr double kaiser_beta = 4.2;

double pulse(double offset)
{
    const double window =
        std::cyl_bessel_i(0, kaiser_beta * std::sqrt(1 - std::pow(offset / pulse_reach, 2))) /
        std::cyl_bessel_i(0, kaiser_beta);
    return window * std::sin(M_PI * offset) / (M_PI * offset);
}

struct path_pulse {
    int first_tap;
    std::vector<float> weights;
};

path_pulse pulse_at(double delay, double amplitude)
{
    if (std::abs(delay - std::round(delay)) < 1e-6) {
        return {static_cast<int>(std::lround(delay)), {static_cast<float>(amplitude)}};
    }
    path_pulse shape{static_cast<int>(delay) + 1 - pulse_reach, {}};
    for (int i = 0; i < 2 * pulse_reach; ++i) {
        shape.weights.push_back(amplitude * pulse(shape.first_tap + i - delay));
    }
    return shape;
}

class fading_paths : public tap_source
{
public:
    explicit fading_paths(const multipath_settings& settings)
        : d_kernels(channel_kernels_for(selected_kernel())), d_sample_rate(settings.sample_rate),
          d_links(settings.n_tx * settings.n_rx), d_seed(settings.seed), d_column(d_links, 1)
    {
        d_flat.n_tx = settings.n_tx;
        d_flat.n_rx = settings.n_rx;
        d_flat.tx_correlation = settings.tx_correlation;
        d_flat.rx_correlation = settings.rx_correlation;
        fading_paths::set_paths(paths_of(settings));
    }

    int latency() const override { return pulse_reach - 1; }
    const std::vector<int>& tap_delays() const override { return d_delays; }

    void redraw() override
    {
        for (std::size_t path = 0; path < d_pulses.size(); ++path) {
            d_fading[path].draw_matrix();
            read_gains(path);
        }
    }

    void advance(double periods) override
    {
        for (std::size_t path = 0; path < d_pulses.size(); ++path) {
            d_fading[path].generate(periods, d_column, 1);
            read_gains(path);
        }
    }

    void set_paths(const std::vector<channel_path>& paths) override
    {
        d_pulses.clear();
        std::set<int> delays;
        for (const channel_path& path : paths) {
            const path_pulse& added = d_pulses.emplace_back(
                pulse_at(path.delay * d_sample_rate + pulse_reach - 1, std::sqrt(path.power)));
            for (std::size_t i = 0; i < added.weights.size(); ++i) {
                delays.insert(added.first_tap + static_cast<int>(i));
            }
        }
        d_delays.assign(delays.begin(), delays.end());
        for (path_pulse& shape : d_pulses) {
            shape.first_tap = std::lower_bound(d_delays.begin(), d_delays.end(), shape.first_tap) -
                              d_delays.begin();
        }
        while (d_fading.size() < paths.size()) {
            // An odd multiplier keeps the paths of neighbouring seeds apart.
            d_flat.seed = d_seed + 0xD1342543DE82EF95 * (d_fading.size() + 1);
            d_fading.emplace_back(d_flat, d_kernels);
            d_gains.resize(d_fading.size() * d_links);
            read_gains(d_fading.size() - 1);
        }
    }

    void write_taps(std::vector<gr_complex>& taps) const override
    {
        taps.assign(d_delays.size() * d_links, 0);
        for (std::size_t path = 0; path < d_pulses.size(); ++path) {
            gr_complex* tap = &taps[d_pulses[path].first_tap * d_links];
            const gr_complex* const gains = &d_gains[path * d_links];
            for (const float weight : d_pulses[path].weights) {
                for (int link = 0; link < d_links; ++link) {
                    *tap++ += weight * gains[link];
                }
            }
        }
    }

private:
    void read_gains(std::size_t path)
    {
        d_fading[path].generate(0, d_column, 1);
        for (int link = 0; link < d_links; ++link) {
            d_gains[path * d_links + link] = {*d_column[2 * link], *d_column[2 * link + 1]};
        }
    }

    const channel_kernels& d_kernels;
    double d_sample_rate;
    int d_links;
    std::uint64_t d_seed;
    channel_settings d_flat;
    plane_buffer d_column;
    std::deque<fading> d_fading;
    std::vector<gr_complex> d_gains;  // [path][link]
    std::vector<path_pulse> d_pulses; // first_tap is an index into d_delays
    std::vector<int> d_delays;
};

} // namespace

std::unique_ptr<tap_source> make_fading_paths(const multipath_settings& settings)
{
    return std::make_unique<fading_paths>(settings);
}

} // namespace gr::spacetime
