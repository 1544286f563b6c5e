#include "detectors/linear/linear_search.h"

#include <climits>

namespace gr::spacetime
{
namespace
{

// The noise is read from the nearest codewords of a few blocks, because a linear filter's own wrong
// decisions would swamp it. A filter hardly minds an error of a quarter; soft bits scale with it.
constexpr int blocks_for_filter = 16;
constexpr int blocks_for_soft_bits = 64;
constexpr long probe_nodes = 512;
constexpr int most_noise_passes = 6;
constexpr float settled_growth = 1.05F;

} // namespace

linear_search::linear_search(const frame_format& frame, int n_rx,
                             std::unique_ptr<block_decider> decider)
    : d_frame(frame), d_n_rx(n_rx), d_model(frame.section(), n_rx), d_decider(std::move(decider)),
      d_probe(d_model.form(), {probe_nodes, 0, false})
{
    for (int index = 0; index < static_cast<int>(frame.steps().size()); ++index) {
        if (frame.steps()[index].role == step_role::data) {
            d_data_steps.push_back(index);
        }
    }
}

// Visits at most `most` blocks, spread evenly.
template <typename Visit>
void linear_search::for_blocks(int most, block_decider& decider, float noise_power,
                               const Visit& visit)
{
    const int blocks = static_cast<int>(d_data_steps.size());
    const int skip = (blocks - 1) / most + 1;
    for (int block = 0; block < blocks; block += skip) {
        const int first_symbol = d_frame.steps()[d_data_steps[block]].first_symbol;
        if (d_model.set_channel(d_channel.at(first_symbol), d_channel.stride) || block == 0) {
            decider.prepare(d_model, noise_power);
        }
        d_model.set_samples(d_samples + first_symbol * d_n_rx);
        visit(d_data_steps[block]);
    }
}

template <typename Distance>
float linear_search::probe(int blocks, const Distance& distance)
{
    float total = 0;
    int samples = 0;
    for_blocks(blocks, d_probe, 0, [&](int /*step*/) {
        total += distance();
        samples += d_model.form().periods * d_n_rx;
    });
    return std::max<float>(least_noise_power, total / samples);
}

float linear_search::residual_noise(int blocks)
{
    return probe(blocks, [&] { return d_probe.nearest(d_model).distance; });
}

// Wrong decisions hide part of the noise, so their residual starts an expectation-maximisation.
float linear_search::likeliest_noise()
{
    float noise = residual_noise(blocks_for_soft_bits);
    for (int pass = 0; pass < most_noise_passes; ++pass) {
        const float assumed = noise;
        noise = probe(blocks_for_soft_bits,
                      [&] { return d_probe.expected_distance(d_model, assumed); });
        if (!(noise > settled_growth * assumed)) {
            break;
        }
    }
    return noise;
}

void linear_search::decide(const gr_complex* samples, channel_view channel, double noise_power,
                           int* inputs)
{
    d_samples = samples;
    d_channel = channel;
    if (noise_power == 0 && d_decider->decides_by_noise()) {
        noise_power = residual_noise(blocks_for_filter);
    }
    for_blocks(INT_MAX, *d_decider, noise_power,
               [&](int step) { inputs[step] = d_decider->decide(d_model); });
}

void linear_search::weigh(double noise_power, float* llrs)
{
    const float noise = noise_power > 0 ? noise_power : likeliest_noise();
    const int payload_bits = 8 * d_frame.payload_bytes();
    for_blocks(INT_MAX, *d_decider, noise, [&](int step) {
        float own[limits::block_bits];
        d_decider->weigh(d_model, noise, own);
        const int first = d_frame.steps()[step].first_bit;
        std::copy_n(own, std::min(d_model.form().bits, payload_bits - first), llrs + first);
    });
}

} // namespace gr::spacetime
