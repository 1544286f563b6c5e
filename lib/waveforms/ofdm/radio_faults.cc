#include "waveforms/ofdm/radio_faults.h"

#include "waveforms/ofdm/statistics.h"
#include "waveforms/ofdm/stream_kernels.h"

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
//! Times the number of samples. Tones pair up with their mirrors, and the prefix repeats them.
constexpr double image_variance = 0.7;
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
        levels[block] =
            streamwise().energy(&samples[block * level_block], level_block) / level_block;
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
        // Spares most blocks the medians. With a click, a block has 1.6 times the level.
        const float beside = std::min(
            {levels[std::max(block, 2) - 2], levels[std::max(block, 1) - 1],
             levels[std::min(block + 1, blocks - 1)], levels[std::min(block + 2, blocks - 1)]});
        if (levels[block] < 1.5F * beside) {
            continue;
        }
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
        const sample_sums sums = streamwise().sums(samples, count, 0);
        const std::complex<double> mean = sums.values / static_cast<float>(count);
        const double whole = sums.energy / count;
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

gr_complex quiet_mean(const gr_complex* samples, int count)
{
    constexpr int pieces = 8;
    const int length = count / pieces;
    std::array<gr_complex, pieces> means;
    std::array<float, pieces> variances{};
    for (int piece = 0; piece < pieces; ++piece) {
        const gr_complex* const first = samples + piece * length;
        const sample_sums sums = streamwise().sums(first, length, *first);
        const gr_complex offset = sums.values / static_cast<float>(length);
        means[piece] = *first + offset;
        variances[piece] = std::max(sums.energy / length - std::norm(offset), 0.0F);
    }
    // Equal weights for pieces of about equal power let a tone average out.
    const float usual = 2 * median(variances) + 1e-36F;
    gr_complex sum = 0;
    float weights = 0;
    for (int piece = 0; piece < pieces; ++piece) {
        const float weight = usual / std::max(variances[piece], usual);
        sum += weight * means[piece];
        weights += weight;
    }
    return sum / weights;
}

void copy_without_dc(const gr_complex* samples, int count, gr_complex dc,
                     std::vector<gr_complex>& to)
{
    to.resize(count);
    streamwise().condition(samples, count, dc, 0, 1, to.data());
}

void write_difference(const gr_complex* later, const gr_complex* earlier, int count, double turn,
                      std::vector<gr_complex>& to)
{
    to.resize(count);
    streamwise().condition(later, count, 0, 0, M_SQRT1_2, to.data());
    streamwise().add_scaled(gr_complex(-std::polar(M_SQRT1_2, turn)), earlier, count, to.data());
}

// y = x + image * conj(x) has E[y^2] = 2 * image * E|y|^2, to first order.
gr_complex iq_image(const gr_complex* samples, int count, gr_complex dc)
{
    const sample_sums sums = streamwise().sums(samples, count, dc);
    const gr_complex image = sums.squares / (2 * sums.energy);
    const bool shows = std::norm(image) > significance * image_variance / count;
    return shows && std::abs(image) < largest_image ? image : 0;
}

bool blank_clicks(sample_streams& streams)
{
    return std::count_if(streams.begin(), streams.end(), blank_stream) > 0;
}

} // namespace gr::spacetime::ofdm
