#include "channel/clarke_process.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

namespace gr::spacetime
{
namespace
{

constexpr int taps_per_phase = 384;
constexpr int filtered_batch = doppler_phases * channel_lanes;
constexpr int present_column = interpolation_points / 2 - 1;

// Clarke's spectrum is infinite at its edges, which no finite filter can follow. So J0 is tapered
// by a Gaussian of this deviation, in Doppler periods; up to 10 periods that moves it under 0.01.
constexpr double taper_periods = 24;

// Waves arrive evenly from all angles, and the taper blurs each one's Doppler shift.
double tapered_spectrum(double frequency)
{
    constexpr int angles = 512;
    double density = 0;
    for (int i = 0; i < angles; ++i) {
        const double shift = std::cos(M_PI * (i + 0.5) / angles);
        const double deviations = 2 * M_PI * taper_periods * (frequency - shift);
        density += std::abs(deviations) < 12 ? std::exp(-deviations * deviations / 2) : 0;
    }
    return density;
}

// The inverse transform of the spectrum's root, as [tap][phase], with unit power in each phase.
std::vector<float> design_doppler_taps()
{
    constexpr int length = doppler_phases * taps_per_phase;
    constexpr double spacing = 0.5 * clarke_process::samples_per_period / length;
    std::vector<double> response(length);
    for (int bin = 0; bin * spacing < 1.1; ++bin) {
        const double frequency = (bin + 0.5) * spacing;
        const double amplitude = std::sqrt(tapered_spectrum(frequency));
        for (int i = 0; i < length; ++i) {
            const double time = (i - length / 2.0) / clarke_process::samples_per_period;
            response[i] += amplitude * std::cos(2 * M_PI * frequency * time);
        }
    }
    const double energy =
        std::inner_product(response.begin(), response.end(), response.begin(), 0.0);
    std::vector<float> taps;
    for (int tap = taps_per_phase - 1; tap >= 0; --tap) {
        for (int phase = 0; phase < doppler_phases; ++phase) {
            taps.push_back(response[doppler_phases * tap + phase] *
                           std::sqrt(doppler_phases / energy));
        }
    }
    return taps;
}

const float* doppler_taps()
{
    static const std::vector<float> taps = design_doppler_taps();
    return taps.data();
}

constexpr int most_shapes = 2 * channel_lanes;

// A short run is a sum of a few shapes with Gaussian weights: the pivoted Cholesky factor of its
// covariance. The first pivot is the present, so the first weight is the present value.
std::vector<float> design_run_shapes()
{
    std::vector<std::array<double, filtered_batch>> covariance(filtered_batch);
    for (int i = 0; i < filtered_batch; ++i) {
        for (int j = 0; j < filtered_batch; ++j) {
            covariance[i][j] = std::cyl_bessel_j(0, 2 * M_PI * std::abs(i - j) /
                                                        clarke_process::samples_per_period);
        }
    }
    std::vector<float> shapes; // [shape][column]
    for (int pivot = present_column;
         covariance[pivot][pivot] > 1e-10 && shapes.size() < most_shapes * filtered_batch;) {
        const auto row = covariance[pivot];
        const double variance = row[pivot];
        for (int i = 0; i < filtered_batch; ++i) {
            shapes.push_back(static_cast<float>(row[i] / std::sqrt(variance)));
            for (int j = 0; j < filtered_batch; ++j) {
                covariance[i][j] -= row[i] * row[j] / variance;
            }
        }
        for (int i = 0; i < filtered_batch; ++i) {
            pivot = covariance[i][i] > covariance[pivot][pivot] ? i : pivot;
        }
    }
    return shapes;
}

} // namespace

clarke_process::clarke_process(const channel_settings& settings, const channel_kernels& kernels)
    : d_kernels(kernels), d_source(settings, doppler_stream, kernels),
      d_white(settings.n_tx * settings.n_rx, taps_per_phase + channel_lanes),
      d_filtered(settings.n_tx * settings.n_rx, interpolation_points + filtered_batch)
{
}

// Filling the filter costs as much as hundreds of symbols, too much to pay for every short frame.
void clarke_process::start_at(const planes& matrix, double samples)
{
    const double columns =
        channel_lanes * std::ceil((samples + interpolation_points + 1) / channel_lanes);
    if (columns <= filtered_batch) {
        start_short_run(matrix, static_cast<int>(columns));
    } else {
        start_endless_run(matrix);
    }
}

void clarke_process::start_short_run(const planes& matrix, int columns)
{
    static const std::vector<float> shapes = design_run_shapes();
    d_source.draw(d_white, most_shapes);
    for (int plane = 0; plane < d_white.count; ++plane) {
        *d_white[plane] = *matrix[plane];
    }
    d_kernels.combine(shapes.data(), static_cast<int>(shapes.size()) / filtered_batch,
                      filtered_batch, d_white, d_filtered, columns);
    d_position = 0;
    d_short_columns = columns;
}

// A Gaussian process is conditioned on one value by moving its input along the taps that give it.
void clarke_process::start_endless_run(const planes& matrix)
{
    static const std::vector<float> present_taps = [] {
        std::vector<float> taps(taps_per_phase);
        for (int k = 0; k < taps_per_phase; ++k) {
            taps[k] = doppler_taps()[doppler_phases * k + present_column % doppler_phases];
        }
        return taps;
    }();
    d_source.draw(d_white, taps_per_phase + channel_lanes);
    for (int plane = 0; plane < d_white.count; ++plane) {
        float* const white = d_white[plane] + present_column / doppler_phases;
        const float miss = *matrix[plane] - std::transform_reduce(present_taps.begin(),
                                                                  present_taps.end(), white, 0.0F);
        for (int k = 0; k < taps_per_phase; ++k) {
            white[k] += miss * present_taps[k];
        }
    }
    d_short_columns = 0;
    d_position = interpolation_points;
    d_kernels.filter(doppler_taps(), taps_per_phase, d_white, d_filtered.from(d_position));
}

void clarke_process::advance(int samples)
{
    d_position += samples;
    if (d_short_columns > 0 && d_position + interpolation_points > d_short_columns) {
        start_endless_run(window().from(present_column));
    }
    for (; d_position > filtered_batch; d_position -= filtered_batch) {
        d_white.keep(channel_lanes, taps_per_phase);
        d_source.draw(d_white.from(taps_per_phase), channel_lanes);
        d_filtered.keep(filtered_batch, interpolation_points);
        d_kernels.filter(doppler_taps(), taps_per_phase, d_white,
                         d_filtered.from(interpolation_points));
    }
}

} // namespace gr::spacetime
