#include "waveforms/ofdm/radio_faults.h"

#include "samples/vector_sums.h"
#include "waveforms/ofdm/statistics.h"

namespace gr::spacetime::ofdm
{
namespace
{

//! The square of a mean over its variance, beyond which DC has jumped. A sync tone on DC gives 10.
constexpr double dc_jump = 60;
//! The same, for DC or an image to be believed.
constexpr double significance = 9;
//! DC's variance grows by this part of the power with each sample, so 10^6 samples are remembered.
constexpr double dc_wander = 1e-12;
//! An image of -14 dB. More than that is an improper interferer, and no imbalance.
constexpr float largest_image = 0.2F;

constexpr int level_block = 32;
constexpr int level_blocks = 5;
//! Over the level. A Gaussian sample passes it once in 10^8.
constexpr float click_ratio = 20;
//! A block so far over the level holds a pulse, whose weaker samples go too.
constexpr float pulse_ratio = 6;

bool blank_stream(std::vector<gr_complex>& samples)
{
    const int blocks = static_cast<int>(samples.size()) / level_block;
    std::vector<float> levels(blocks);
    for (int block = 0; block < blocks; ++block) {
        levels[block] = energy(&samples[block * level_block], level_block) / level_block;
    }
    // The greater of the two sides' levels, so that a step in power is no pulse.
    const auto level_about = [&](int block) {
        float level = 0;
        for (const int first : {block - level_blocks, block + 1}) {
            std::array<float, level_blocks> side{};
            std::copy_n(&levels[std::clamp(first, 0, blocks - level_blocks)], level_blocks,
                        side.begin());
            level = std::max(level, median(side));
        }
        return level;
    };
    bool blanked = false;
    for (int block = 0; blocks >= level_blocks && block < blocks; ++block) {
        const float level = level_about(block);
        const float limit =
            level * (levels[block] > pulse_ratio * level ? pulse_ratio : click_ratio);
        for (int i = 0; levels[block] > level && i < level_block; ++i) {
            if (gr_complex& sample = samples[block * level_block + i]; std::norm(sample) > limit) {
                sample = 0;
                blanked = true;
            }
        }
    }
    return blanked;
}

} // namespace

void dc_tracker::advance(sample_history& history, std::int64_t end)
{
    const auto count = static_cast<int>(end - d_position);
    if (count < level_block) {
        return;
    }
    for (int rx = 0; rx < history.streams(); ++rx) {
        const gr_complex* const samples = history.read(rx, d_position, count);
        const std::complex<double> mean = mean_of(samples, count);
        const double whole = energy(samples, count) / count;
        const double power = std::max(whole - std::norm(mean), 1e-6 * whole) + 1e-60;
        const double error = power / count;
        estimate& known = d_estimates[rx];
        known.variance += dc_wander * power * count;
        if (std::isinf(known.variance) ||
            std::norm(mean - known.mean) > dc_jump * (known.variance + error)) {
            known = {mean, error};
        } else {
            const double share = known.variance / (known.variance + error);
            known = {known.mean + share * (mean - known.mean), share * error};
        }
    }
    d_position = end;
}

gr_complex dc_tracker::dc(int rx) const
{
    const estimate& known = d_estimates[rx];
    return std::norm(known.mean) > significance * known.variance ? gr_complex(known.mean) : 0;
}

gr_complex mean_of(const gr_complex* samples, int count)
{
    gr_complex sum;
    volk_32fc_accumulator_s32fc(&sum, samples, count);
    return sum / static_cast<float>(count);
}

void copy_without_dc(const gr_complex* samples, int count, gr_complex dc,
                     std::vector<gr_complex>& to)
{
    to.resize(count);
    std::transform(samples, samples + count, to.begin(), [dc](gr_complex x) { return x - dc; });
}

// y = x + image * conj(x) has E[y^2] = 2 * image * E|y|^2, to first order.
void remove_iq_image(std::vector<gr_complex>& samples, int first)
{
    const int count = static_cast<int>(samples.size()) - first;
    gr_complex squares;
    volk_32fc_x2_dot_prod_32fc(&squares, &samples[first], &samples[first], count);
    const gr_complex image = squares / (2 * energy(&samples[first], count));
    // Tones pair up with their mirrors, and the prefix repeats them, so the variance is 0.7 /
    // count.
    if (std::norm(image) > significance * 0.7 / count && std::abs(image) < largest_image) {
        for (gr_complex& sample : samples) {
            sample -= image * std::conj(sample);
        }
    }
}

bool blank_clicks(sample_streams& streams)
{
    return std::count_if(streams.begin(), streams.end(), blank_stream) > 0;
}

} // namespace gr::spacetime::ofdm
