#include "waveforms/front_end/click_model.h"

#include <Eigen/Cholesky>

#include <array>
#include <numeric>

namespace gr::spacetime
{
namespace
{

using precise = std::complex<double>;
using matrix = Eigen::MatrixXcd;
using column = Eigen::VectorXcd;

constexpr int ring_samples = 2 * ring_reach + 1;

double sinc(double x) { return x == 0 ? 1 : std::sin(M_PI * x) / (M_PI * x); }

//! The mean and autocorrelation of the samples before `end`.
class past_spectrum
{
public:
    // The window keeps the estimate positive definite, and the empty part of the band empty.
    past_spectrum(const gr_complex* end, int lags)
        : mean(std::accumulate(end - click_memory, end, gr_complex()) / float{click_memory})
    {
        static const auto hann = [] {
            std::array<double, click_memory> values{};
            for (int i = 0; i < click_memory; ++i) {
                values[i] = std::pow(std::sin(M_PI * (i + 0.5) / click_memory), 2) /
                            std::sqrt(0.375 * click_memory);
            }
            return values;
        }();
        precise windowed[click_memory];
        for (int i = 0; i < click_memory; ++i) {
            windowed[i] = precise(end[i - click_memory] - mean) * hann[i];
        }
        for (int lag = 0; lag < lags; ++lag) {
            for (int i = lag; i < click_memory; ++i) {
                d_products[lag] += windowed[i] * std::conj(windowed[i - lag]);
            }
        }
        d_products[0] = d_products[0] * (1 + 1e-7) + 1e-60;
    }

    precise at(int lag) const { return lag < 0 ? std::conj(d_products[-lag]) : d_products[lag]; }

    gr_complex mean;

private:
    std::array<precise, longest_gap + 2 * most_neighbours> d_products{};
};

//! Generalised least squares for clicks at any time, against the stream's own covariance.
class ringing_fit
{
public:
    struct result {
        double misfit = HUGE_VAL; //!< 1 a sample, if nothing else is wrong
        column click;
    };

    explicit ringing_fit(const gr_complex* samples) : d_whitened(ring_samples)
    {
        // Filters differ above this share of the band, so the click counts as noise there.
        constexpr double flat_band = 0.76;
        const past_spectrum past(samples, ring_samples);
        for (int i = 0; i < ring_samples; ++i) {
            d_whitened(i) = samples[i] - past.mean;
        }
        const double edge_power = 0.1 * d_whitened.squaredNorm();
        matrix covariance(ring_samples, ring_samples);
        for (int row = 0; row < ring_samples; ++row) {
            for (int i = 0; i < ring_samples; ++i) {
                const int lag = row - i;
                const double edge = (lag % 2 == 0 ? 1 : -1) * sinc((1 - flat_band) * lag);
                covariance(row, i) = past.at(lag) + edge_power * (edge + (lag == 0 ? 1e-8 : 0));
            }
        }
        d_factors.compute(covariance);
        d_whitened = d_factors.matrixL().solve(d_whitened);
    }

    double energy() const { return d_whitened.squaredNorm(); }

    //! For `length` impulses, a sample apart, centred `time` after the middle sample.
    result at(double time, int length) const
    {
        matrix shapes(ring_samples, length);
        matrix whitened(ring_samples, length);
        for (int impulse = 0; impulse < length; ++impulse) {
            for (int i = 0; i < ring_samples; ++i) {
                shapes(i, impulse) = ring(i - ring_reach - time - impulse + (length - 1) / 2.0);
            }
            whitened.col(impulse) = d_factors.matrixL().solve(column(shapes.col(impulse)));
        }
        const column matches = whitened.adjoint().lazyProduct(d_whitened);
        const column sizes = matrix(whitened.adjoint().lazyProduct(whitened)).llt().solve(matches);
        return {energy() - matches.dot(sizes).real(), shapes.lazyProduct(sizes)};
    }

private:
    static double ring(double time)
    {
        const double inside = 1 - time * time / (ring_reach * ring_reach);
        return inside > 0 ? sinc(time) * std::exp(6.5 * (std::sqrt(inside) - 1)) : 0;
    }

    Eigen::LLT<matrix> d_factors;
    column d_whitened;
};

// The best of a grid of times, then of ever closer pairs about it.
ringing_fit::result best_timing(const ringing_fit& fit, int length)
{
    ringing_fit::result best;
    double best_time = 0;
    const auto offer = [&](double time) {
        if (ringing_fit::result found = fit.at(time, length); found.misfit < best.misfit) {
            best = std::move(found);
            best_time = time;
        }
    };
    for (int quarter = -2 * length; quarter <= 2 * length; ++quarter) {
        offer(quarter / 4.0);
    }
    for (int halvings = 3; halvings < 9; ++halvings) {
        const double centre = best_time;
        offer(centre - 1.0 / (1 << halvings));
        offer(centre + 1.0 / (1 << halvings));
    }
    return best;
}

} // namespace

void interpolate_gap(const gr_complex* samples, int count, int neighbours, gr_complex* repaired)
{
    const int known = 2 * neighbours;
    const past_spectrum past(samples, known + count);
    const auto place = [&](int i) { return i - neighbours + (i < neighbours ? 0 : count); };
    matrix covariance(known, known);
    column values(known);
    for (int row = 0; row < known; ++row) {
        values(row) = samples[place(row)] - past.mean;
        for (int i = 0; i < known; ++i) {
            covariance(row, i) = past.at(place(row) - place(i));
        }
    }
    const column weights = covariance.llt().solve(values);
    for (int missing = 0; missing < count; ++missing) {
        precise sum = past.mean;
        for (int i = 0; i < known; ++i) {
            sum += past.at(missing - place(i)) * weights(i);
        }
        repaired[missing] = gr_complex(sum);
    }
}

bool subtract_ringing_click(const gr_complex* samples, gr_complex* repaired)
{
    constexpr int longest_click = 3;
    // A covariance from so short a past leaves about twice the ideal misfit, and no filter is flat.
    const ringing_fit fit(samples);
    const double tolerated = 4 * ring_samples + 1e-3 * fit.energy();
    for (int length = 1; length <= longest_click; ++length) {
        const ringing_fit::result found = best_timing(fit, length);
        if (found.misfit < tolerated && found.misfit < 0.7 * fit.energy()) {
            for (int i = 0; i < ring_samples; ++i) {
                repaired[i] = samples[i] - gr_complex(found.click(i));
            }
            return true;
        }
    }
    return false;
}

} // namespace gr::spacetime
