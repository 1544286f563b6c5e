#include "waveforms/single_carrier/skew_canceller.h"

namespace gr::spacetime::single_carrier
{
namespace
{

void add_scaled(gr_complex gain, const gr_complex* from, int count, gr_complex* to)
{
    for (int i = 0; i < count; ++i) {
        to[i] += gain * from[i];
    }
}

// The least-mean-square-error estimate of the symbols, as weights [rx][tx]: Kalman's update, one
// antenna at a time, of symbols whose powers sum to 1.
link_gains linear_combiner(const link_gains& channel, int n_tx, int n_rx, double noise)
{
    using complex = std::complex<double>;
    complex covariance[most_tx][most_tx] = {};
    for (int tx = 0; tx < n_tx; ++tx) {
        covariance[tx][tx] = 1.0 / n_tx;
    }
    const auto times_conjugate_channel = [&](int rx, int row) {
        complex sum = 0;
        for (int tx = 0; tx < n_tx; ++tx) {
            sum += covariance[row][tx] * complex(std::conj(channel[rx][tx]));
        }
        return sum;
    };
    for (int rx = 0; rx < n_rx; ++rx) {
        complex spread[most_tx];
        double power = noise;
        for (int tx = 0; tx < n_tx; ++tx) {
            spread[tx] = times_conjugate_channel(rx, tx);
            power += (complex(channel[rx][tx]) * spread[tx]).real();
        }
        for (int i = 0; i < n_tx * n_tx; ++i) {
            covariance[i / n_tx][i % n_tx] -=
                spread[i / n_tx] * std::conj(spread[i % n_tx]) / power;
        }
    }
    link_gains weights{};
    for (int i = 0; i < n_rx * n_tx; ++i) {
        weights[i / n_tx][i % n_tx] =
            gr_complex(times_conjugate_channel(i / n_tx, i % n_tx) / noise);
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
    return estimate.interference > 0.035;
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
    for (int i = 0; i < n_rx * n_tx; ++i) {
        const float scale = estimate.sync.gain[i / n_tx];
        d_responses.gains[i / n_tx][i % n_tx] *= scale;
        for (link_gains& leaks : d_responses.leaks) {
            leaks[i / n_tx][i % n_tx] *= scale;
        }
    }
    const link_gains weights =
        linear_combiner(d_responses.gains, n_tx, n_rx, 1 + estimate.interference / 10);
    d_body.resize(d_layout.frames() * d_frame.payload_bytes());
    d_guess = d_builder.build(d_header, d_body); // for its header and markers
    for (int run = 0; run < d_layout.runs(); ++run) {
        for (int tx = 0; tx < n_tx; ++tx) {
            gr_complex* const guess = &d_guess[tx][d_layout.start(run)];
            std::fill_n(guess, d_layout.length(run), 0);
            for (int rx = 0; rx < n_rx; ++rx) {
                add_scaled(weights[rx][tx], &received[rx][d_layout.before(run)],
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
    if (!d_search.run(taps, d_layout, d_cleaned, d_body)) {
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
                for (int run = 0; run < d_layout.runs(); ++run) {
                    add_scaled(-d_responses.leaks[order][rx][tx], &d_leak[d_layout.start(run)],
                               d_layout.length(run), &d_cleaned[rx][d_layout.before(run)]);
                }
            }
        }
    }
}

} // namespace gr::spacetime::single_carrier
