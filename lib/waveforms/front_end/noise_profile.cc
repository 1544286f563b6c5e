#include "waveforms/front_end/noise_profile.h"

#include "samples/vector_sums.h"

#include <algorithm>
#include <numeric>

namespace gr::spacetime
{
namespace
{

// Powers over the background, for 1, 5 and 33 values. Gaussian noise passes each about once in
// 30,000 values.
constexpr float single_ratio = 11;
constexpr float short_ratio = 4.2F;
constexpr int short_reach = 2;
constexpr float long_ratio = 2;
constexpr int long_reach = 16;

// A disturbance's covariance is held for a piece, and measured so far either side of it too.
constexpr int brief_piece = 8;
constexpr int brief_reach = 20;
constexpr int lasting_piece = 64;
constexpr int lasting_reach = 170;

void write_powers(const gr_complex* values, int count, float* powers)
{
    volk_32fc_magnitude_squared_32f(powers, values, count);
}

//! The mean power that this share of the blocks stay under.
float block_quantile(const float* powers, int count, int block, double share,
                     std::vector<float>& sums)
{
    block = std::min(block, count);
    sums.resize(count / block);
    for (float& sum : sums) {
        sum = std::accumulate(powers, powers + block, 0.0F);
        powers += block;
    }
    const auto chosen = sums.begin() + static_cast<int>(share * sums.size());
    std::nth_element(sums.begin(), chosen, sums.end());
    return *chosen / block;
}

} // namespace

void noise_profile::measure(const gr_complex* const* residuals, int antennas, int count,
                            const std::array<double, most_rx>& least_power)
{
    d_levels.assign(count, quiet);
    for (int antenna = 0; antenna < antennas; ++antenna) {
        classify(residuals[antenna], count, least_power[antenna]);
    }
    d_background = antenna_covariance(antennas);
    d_background = covariance_of(residuals, 0, count, quiet);
    for (int i = 0; i < antennas; ++i) {
        d_background.entries[i][i] = std::max(d_background.power(i), least_power[i]);
    }
    if (d_background.coherence() < least_useful_coherence) {
        d_background.drop_correlation();
    }
    const int piece = d_lasting ? lasting_piece : brief_piece;
    const int piece_reach = d_lasting ? lasting_reach : brief_reach;
    d_stretches.clear();
    for (int first = 0, end = 0; first < count; first = end) {
        const kind level = d_levels[first];
        while (end < count && d_levels[end] == level && (level == quiet || end < first + piece)) {
            ++end;
        }
        antenna_covariance covariance = d_background;
        if (level != quiet) {
            // The measurement holds the background too, but a few values may miss a direction.
            covariance.scale(0.5);
            covariance.add(covariance_of(residuals, std::max(first - piece_reach, 0),
                                         std::min(end + piece_reach, count), level),
                           1);
        }
        d_stretches.push_back({first, end - first, level, covariance});
    }
}

bool noise_profile::is_steady() const
{
    constexpr double chance_excess = 30; // times the background
    for (int antenna = 0; antenna < d_background.antennas; ++antenna) {
        const double background = d_background.power(antenna);
        double excess = 0;
        for (const stretch& each : d_stretches) {
            excess += each.count * (each.covariance.power(antenna) - background);
        }
        if (excess > (chance_excess + 0.003 * d_levels.size()) * background) {
            return false;
        }
    }
    return true;
}

// What a shorter window has found is kept from the longer, or it would spread to its neighbours.
void noise_profile::classify(const gr_complex* residual, int count, double least_power)
{
    constexpr int block = 16;
    constexpr float lower_quartile = 0.82F; // of the mean of 16 exponential variables
    d_powers.resize(count);
    write_powers(residual, count, d_powers.data());
    const float background = std::max<float>(
        block_quantile(d_powers.data(), count, block, 0.25, d_block_powers) / lower_quartile,
        std::max(least_power, 1e-36));
    for (int i = 0; i < count; ++i) {
        d_powers[i] = std::min(d_powers[i] / background, single_ratio);
        d_levels[i] = d_powers[i] == single_ratio ? hit : d_levels[i];
    }
    mark_windows(short_reach, short_ratio, hit);
    for (int i = 0; i < count; ++i) {
        d_powers[i] = d_levels[i] == hit ? long_ratio : d_powers[i];
    }
    mark_windows(long_reach, long_ratio, raised);
}

void noise_profile::mark_windows(int reach, float threshold, kind level)
{
    const int count = static_cast<int>(d_powers.size());
    float sum = 0;
    for (int i = -reach; i < count; ++i) {
        sum += (i + reach < count ? d_powers[i + reach] : 0) -
               (i > reach ? d_powers[i - reach - 1] : 0);
        if (i >= 0 && sum > threshold * (2 * reach + 1)) {
            d_levels[i] = std::max(d_levels[i], level);
        }
    }
}

antenna_covariance noise_profile::covariance_of(const gr_complex* const* residuals, int from,
                                                int to, kind level) const
{
    antenna_covariance sum(d_background.antennas);
    int values = 0;
    for (int first = from, end = from; first < to; first = end) {
        while (end < to && d_levels[end] == d_levels[first]) {
            ++end;
        }
        if (d_levels[first] == level) {
            sum.add({residuals, sum.antennas, first, end - first}, end - first);
            values += end - first;
        }
    }
    sum.scale(1.0 / std::max(values, 1));
    return sum;
}

bool may_be_hit(const gr_complex* residual, int count, double least_power)
{
    const auto limit = static_cast<float>(short_ratio * least_power);
    int over = 0;
    for (int i = 0; i < count; ++i) {
        over += std::norm(residual[i]) > limit ? 1 : 0;
    }
    return over > 0;
}

int blank_pulses(gr_complex* values, int count)
{
    // Three values together. A Rayleigh channel's peaks seldom reach it.
    constexpr float pulse_ratio = 6;
    std::vector<float> powers(count + 2);
    std::vector<float> sums;
    write_powers(values, count, &powers[1]);
    const float limit = 3 * pulse_ratio * block_quantile(&powers[1], count, 12, 0.4, sums);
    const auto is_hit = [&](int i) { return powers[i] + powers[i + 1] + powers[i + 2] > limit; };
    int blanked = 0;
    for (int i = 0; limit > 0 && i < count; ++i) {
        blanked += is_hit(i) ? 1 : 0;
    }
    for (int i = 0; blanked > 0 && i < count; ++i) {
        values[i] = is_hit(i) ? 0 : values[i];
    }
    return blanked;
}

} // namespace gr::spacetime
