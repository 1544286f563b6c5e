// Turns a file's frequency responses into impulse responses at the channel's sample rate.
#include "channel/measured_matrices.h"
#include "channel/plane_buffer.h"
#include "channel/tap_source.h"
#include "support/arguments.h"

#include <Eigen/Cholesky>

#include <numeric>

namespace gr::spacetime
{
namespace
{

constexpr int most_tones = 1024;
constexpr int most_reach = 1024;
constexpr int least_reach = 12;
//! Responses that the file's delay profile is averaged over.
constexpr std::size_t profile_responses = 512;
//! The fit may miss a tone by about this part of the mean power.
constexpr double misfit = 1e-4;

channel_settings matrices_of(const multipath_settings& settings)
{
    channel_settings flat;
    flat.n_tx = settings.n_tx;
    flat.n_rx = settings.n_rx;
    flat.file = settings.file;
    flat.file_tx = settings.file_tx;
    flat.file_rx = settings.file_rx;
    flat.normalise = settings.normalise;
    flat.file_gains = settings.file_gains;
    return flat;
}

class measured_responses : public tap_source
{
public:
    explicit measured_responses(const multipath_settings& settings)
        : d_tones(in_range("file_tones", settings.file_tones, 2, most_tones)),
          d_links(settings.n_tx * settings.n_rx), d_matrices(matrices_of(settings)),
          d_columns(d_links, d_tones)
    {
        if (d_matrices.size() % d_tones != 0) {
            refuse("the channel file '", settings.file, "' has ", d_matrices.size(),
                   " matrices; it must hold whole responses of file_tones = ", d_tones);
        }
        const double period = settings.sample_rate / settings.file_spacing;
        in_range("sample_rate over file_spacing", period, 3, 2 * most_reach);
        d_reach = std::max(least_reach, static_cast<int>(period / 2));
        d_delays.resize(2 * d_reach);
        std::iota(d_delays.begin(), d_delays.end(), 0);
        design_fit(period);
        d_matrices.seek(settings.file_start % (d_matrices.size() / d_tones) * d_tones);
        measured_responses::redraw();
    }

    int latency() const override { return d_reach; }
    const std::vector<int>& tap_delays() const override { return d_delays; }
    void redraw() override { d_taps = (d_fit * next_response()).transpose().cast<gr_complex>(); }

    void write_taps(std::vector<gr_complex>& taps) const override
    {
        taps.assign(d_taps.data(), d_taps.data() + d_taps.size());
    }

private:
    Eigen::MatrixXcd next_response()
    {
        d_matrices.draw(d_columns, d_tones);
        return Eigen::MatrixXcd::NullaryExpr(d_tones, d_links, [&](auto tone, auto link) {
            return std::complex<double>(d_columns[2 * link][tone], d_columns[2 * link + 1][tone]);
        });
    }

    // Many impulse responses pass through the tones. The likeliest under the file's own delay
    // profile is as short as the real one, where an inverse FFT would ring from the band's edges.
    void design_fit(double period)
    {
        Eigen::MatrixXcd to_tones = Eigen::MatrixXcd::Zero(d_tones, 2 * d_reach);
        Eigen::VectorXd taper(d_tones);
        for (int tone = 0; tone < d_tones; ++tone) {
            const int skip = d_tones % 2 == 0 && tone >= d_tones / 2 ? 1 : 0;
            const int number = tone - d_tones / 2 + skip;
            const double frequency = number / period;
            const double edge = std::min(0.5, (0.5 * d_tones + 1) / period);
            taper[tone] = std::pow(std::cos(M_PI / 2 * frequency / edge), 2);
            for (int tap = 0; tap < 2 * d_reach && std::abs(frequency) < 0.5; ++tap) {
                to_tones(tone, tap) = std::polar(1.0, -2 * M_PI * frequency * (tap - d_reach));
            }
        }
        const Eigen::MatrixXcd to_delays = to_tones.adjoint() * taper.asDiagonal();
        Eigen::VectorXd profile = Eigen::VectorXd::Constant(2 * d_reach, 1e-300);
        for (std::size_t i = 0; i < std::min(profile_responses, d_matrices.size() / d_tones); ++i) {
            profile += (to_delays * next_response()).rowwise().squaredNorm();
        }
        for (int tap = 0; tap < 2 * d_reach; ++tap) {
            profile[tap] *= std::abs(tap - d_reach) <= period / 2 ? 1 : 0;
        }
        const Eigen::MatrixXcd weighted = to_tones * (profile / profile.sum()).asDiagonal();
        Eigen::MatrixXcd covariance = weighted * to_tones.adjoint();
        covariance.diagonal().array() += misfit;
        d_fit = covariance.llt().solve(weighted).adjoint();
    }

    int d_tones;
    int d_links;
    int d_reach = 0;
    measured_matrices d_matrices;
    plane_buffer d_columns;
    std::vector<int> d_delays;
    Eigen::MatrixXcd d_fit;  // taps from tones
    Eigen::MatrixXcf d_taps; // a column per tap
};

} // namespace

std::unique_ptr<tap_source> make_measured_responses(const multipath_settings& settings)
{
    return std::make_unique<measured_responses>(settings);
}

} // namespace gr::spacetime
