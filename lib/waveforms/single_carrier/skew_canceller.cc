#include "waveforms/single_carrier/skew_canceller.h"

#include "samples/vector_sums.h"

#include <Eigen/Cholesky>

namespace gr::spacetime::single_carrier
{
namespace
{

// The least-mean-square-error estimate of symbols whose powers sum to 1, as weights [rx][tx].
link_gains linear_combiner(const link_gains& channel, int n_tx, double noise)
{
    static_assert(most_rx == 4 && most_tx == 4);
    Eigen::Matrix4cd gains;
    for (int i = 0; i < most_rx * most_tx; ++i) {
        gains(i / most_tx, i % most_tx) = channel[i / most_tx][i % most_tx];
    }
    Eigen::Matrix4cd covariance = gains.lazyProduct(gains.adjoint());
    covariance.diagonal().array() += noise * n_tx;
    const Eigen::LLT<Eigen::Matrix4cd> factors(covariance);
    link_gains weights{};
    for (int tx = 0; tx < n_tx; ++tx) {
        const Eigen::Vector4cd column = factors.solve(gains.col(tx));
        for (int rx = 0; rx < most_rx; ++rx) {
            weights[rx][tx] = gr_complex(std::conj(column(rx)));
        }
    }
    return weights;
}

} // namespace

skew_canceller::skew_canceller(const burst_format& format, int n_rx)
    : d_frame(format.frame()), d_builder(format), d_derivatives(format.rolloff()),
      d_search(format, n_rx)
{
}

// Less than this costs under 0.15 dB, and noise alone seldom mimics more.
bool skew_canceller::is_needed(const burst_estimate& estimate)
{
    return estimate.leak_power > 0.035;
}

const symbol_streams& skew_canceller::cancel_linearly(const sampled_burst& found)
{
    const burst_estimate& estimate = found.estimate;
    const symbol_streams& received = found.received;
    const int n_rx = static_cast<int>(received.size());
    const int n_tx = d_frame.n_tx();
    d_header = found.header;
    d_layout = burst_layout(d_frame, found.body_bytes);
    d_responses = estimate.links;
    const link_gains weights =
        linear_combiner(d_responses.gains, n_tx, 1 + estimate.leak_power / 10);
    d_body.resize(d_layout.frames() * d_frame.payload_bytes());
    d_guess = d_builder.build(d_header, d_body); // for its header and markers
    for (int run = 0; run < d_layout.runs(); ++run) {
        for (int tx = 0; tx < n_tx; ++tx) {
            gr_complex* const guess = &d_guess[tx][d_layout.start(run)];
            std::fill_n(guess, d_layout.length(run), 0);
            for (int rx = 0; rx < n_rx; ++rx) {
                add_scaled(weights[rx][tx], &received[rx][d_layout.start(run)],
                           d_layout.length(run), guess);
            }
        }
    }
    subtract_leak(received);
    return d_cleaned;
}

const symbol_streams* skew_canceller::cancel_by_search(const symbol_streams& received)
{
    link_taps taps{};
    for (int tap = 0; tap < static_cast<int>(taps.size()); ++tap) {
        for (int order = 0; order < pulse_derivatives::orders; ++order) {
            const float part = d_derivatives.tap(order, tap - leak_search::precursors);
            for (int rx = 0; rx < most_rx; ++rx) {
                add_scaled(part, d_responses.leaks[order][rx].data(), most_tx,
                           taps[tap][rx].data());
            }
        }
    }
    taps[leak_search::precursors] = d_responses.gains;

    // The header and markers are known, so their leak into the runs need not be searched for.
    for (auto& antenna : d_guess) {
        for (int run = 0; run < d_layout.runs(); ++run) {
            std::fill_n(&antenna[d_layout.start(run)], d_layout.length(run), 0);
        }
    }
    subtract_leak(received);
    d_layout.gather(d_cleaned, d_payload);
    if (!d_search.run(taps, d_layout, d_payload, d_body)) {
        return nullptr;
    }
    d_guess = d_builder.build(d_header, d_body);
    subtract_leak(received);
    return &d_cleaned;
}

void skew_canceller::subtract_leak(const symbol_streams& received)
{
    d_cleaned = received;
    for (std::size_t tx = 0; tx < d_guess.size(); ++tx) {
        for (int order = 0; order < pulse_derivatives::orders; ++order) {
            d_derivatives.apply(order, d_guess[tx], d_leak);
            for (std::size_t rx = 0; rx < d_cleaned.size(); ++rx) {
                add_scaled(-d_responses.leaks[order][rx][tx], d_leak.data(), d_layout.symbols(),
                           d_cleaned[rx].data());
            }
        }
    }
}

} // namespace gr::spacetime::single_carrier
