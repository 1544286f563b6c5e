#pragma once

#include "waveforms/single_carrier/preamble_window.h"

#include <optional>

namespace gr::spacetime::single_carrier
{

/*!
 * As `acquisition`, for a channel that holds still for one marker only: the segments are matched
 * one by one, and their powers added. That is some 4 dB less sensitive, and 20 times the work.
 */
class moving_acquisition
{
public:
    static constexpr int margin = 40;

    moving_acquisition(int n_tx, int n_rx);

    std::optional<burst_sync> confirm(symbol_sampler& sampler, std::int64_t start);

private:
    static constexpr int delays = 4 * margin + 1;
    static constexpr int carriers = 2 * marker_matcher::most_steps + 1;

    struct hypothesis {
        float score; //!< in noise, each segment and link adds 1
        burst_sync sync;
    };

    void match(int rx);
    hypothesis best_hypothesis(bool whitened);

    int d_n_tx;
    int d_n_rx;
    float d_threshold;
    preamble_window d_window;
    marker_matcher d_matcher;
    std::vector<std::vector<float>> d_scores; // [rx][carrier][delay]
};

} // namespace gr::spacetime::single_carrier
