#include "channel/fading.h"

namespace gr::spacetime
{

fading::fading(const channel_settings& settings, const channel_kernels& kernels)
    : d_kernels(kernels), d_hold(settings.hold),
      d_scattered(std::sqrt(1 / (settings.k_factor + 1))),
      d_line_of_sight(std::sqrt(settings.k_factor / (settings.k_factor + 1))),
      d_gaussian(settings, draw_stream, kernels),
      d_drawn(settings.n_tx * settings.n_rx, channel_lanes), d_process(settings, kernels)
{
    if (!settings.file.empty()) {
        d_measured.emplace(settings);
    }
    draw_matrix();
}

void fading::generate(double doppler, const planes& gains, int symbols)
{
    for (int done = 0; done < symbols;) {
        int count = d_hold > 0 ? std::min(symbols - done, d_hold_left) : symbols - done;
        if (doppler > 0 || d_moving) {
            count = walk(doppler, gains.from(done), count);
        } else {
            d_kernels.repeat(d_drawn.from(d_column), d_scattered, d_line_of_sight, gains.from(done),
                             count);
        }
        done += count;
        if (d_hold > 0 && (d_hold_left -= count) == 0) {
            draw_matrix();
        }
    }
}

void fading::draw_matrix()
{
    d_column = (d_column + 1) % channel_lanes;
    if (d_column == 0 && d_measured) {
        d_measured->draw(d_drawn, channel_lanes);
    } else if (d_column == 0) {
        d_gaussian.draw(d_drawn, channel_lanes);
    }
    d_hold_left = d_hold;
    d_moving = false;
}

int fading::walk(double doppler, const planes& gains, int symbols)
{
    const double step = doppler * clarke_process::samples_per_period;
    if (!d_moving) {
        d_process.start_at(d_drawn.from(d_column), d_hold > 0 ? d_hold_left * step : HUGE_VAL);
        d_moving = true;
        d_time = 0;
    }
    const int count = d_time + symbols * step <= 1
                          ? symbols
                          : std::min(symbols, static_cast<int>((1 - d_time) / step) + 1);
    d_kernels.interpolate(d_process.window(), d_time, step, d_scattered, d_line_of_sight, gains,
                          count);
    d_time += count * step;
    const int samples = static_cast<int>(d_time);
    d_process.advance(samples);
    d_time -= samples;
    return count;
}

} // namespace gr::spacetime
