#include "detectors/tvst/stream_differences.h"

#include <cmath>

namespace gr::spacetime
{
namespace
{

constexpr float negligible_nats = 12;

} // namespace

stream_differences::stream_differences(const frame_format& frame, int n_rx)
    : d_words(frame.code().section()), d_points(frame.code().constellation()), d_n_rx(n_rx),
      d_inputs(frame.section().branches()), d_likelihoods(3 * d_points.size())
{
    const trellis& coded = frame.section();
    for (int state = 0; state < coded.states; ++state) {
        for (int input = 0; input < coded.inputs(); ++input) {
            d_inputs[coded.branch(state, coded.next_state[coded.branch(state, input)])] = input;
        }
    }
}

void stream_differences::weigh_points(const tracked_run& run, int block, int stream,
                                      float* likelihoods) const
{
    const gr_complex* samples = run.samples + block * d_words.periods * d_n_rx;
    const gr_complex* gains = run.predictions + block * d_words.n_tx * d_n_rx;
    gr_complex combined = 0;
    for (const symbol_tap& tap : d_words.taps) {
        for (int rx = 0; tap.symbol == stream && rx < d_n_rx; ++rx) {
            const gr_complex matched = std::conj(tap.gain * gains[tap.antenna * d_n_rx + rx]) *
                                       samples[tap.period * d_n_rx + rx];
            combined += tap.conjugated ? std::conj(matched) : matched;
        }
    }
    combined *= 2 / (run.power * run.decisions[block].variance);
    float* const end =
        std::transform(d_points.begin(), d_points.end(), likelihoods,
                       [&](auto point) { return (std::conj(point) * combined).real(); });
    const float peak = *std::max_element(likelihoods, end);
    std::transform(likelihoods, end, likelihoods, [peak](float nats) {
        return nats - peak > -negligible_nats ? std::exp(nats - peak) : 0;
    });
}

int stream_differences::soft(const tracked_run& run, int block)
{
    const auto order = static_cast<int>(d_points.size());
    float* const before = d_likelihoods.data();
    float* const now = before + order;
    float* const steps = now + order;
    int input = 0;
    for (int stream = 0; stream < d_words.symbols; ++stream) {
        weigh_points(run, block - 1, stream, before);
        weigh_points(run, block, stream, now);
        std::fill_n(steps, order, 0);
        // The words below `order` differ in the last stream alone, and all streams step alike.
        for (int last = 0; last < order; ++last) {
            for (int point = 0; point < order; ++point) {
                steps[hard(last, point)] += before[last] * now[point];
            }
        }
        input = input * order + static_cast<int>(std::max_element(steps, steps + order) - steps);
    }
    return input;
}

} // namespace gr::spacetime
