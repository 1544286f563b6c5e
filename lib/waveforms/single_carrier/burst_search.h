#pragma once

#include "waveforms/single_carrier/repetition.h"
#include "waveforms/single_carrier/symbol_sampler.h"

#include <optional>

namespace gr::spacetime::single_carrier
{

//! Where a preamble may start, in symbol periods since the first sample. One at least is given.
struct burst_candidate {
    std::optional<std::int64_t> steady; //!< to within a few symbols, if the channel holds still
    std::optional<std::int64_t> moving; //!< to within two segments, however it moves
    //! A moving start is still being sought, so this may be a sidelobe of the next candidate.
    bool provisional = false;
};

/*!
 * Looks for the preamble's repetition, which shows whatever the channel, timing and carrier are.
 * Symbols are first brought to one level, so noise of any level on any antenna raises candidates
 * at one rate. The segments' correlations are added twice: with their signs, which is the more
 * sensitive, and as powers, which survives fading that turns each of them at random.
 */
class burst_search
{
public:
    //! The share of all starts that exceed each threshold in noise.
    static constexpr double steady_alarms = 5e-4;
    static constexpr double moving_alarms = 1e-5;

    explicit burst_search(int n_rx);

    //! The next candidate in what has arrived. If the stream has `ended`, zeros follow it.
    std::optional<burst_candidate> next(symbol_sampler& sampler, bool ended);

    void resume_at(std::int64_t start);
    //! No later candidate starts before this symbol.
    std::int64_t earliest_start() const;

private:
    struct peak_picker {
        float threshold;
        float best = 0; //!< the threshold, until there is a peak
        std::optional<std::int64_t> start = {};
        std::int64_t deaf_until = 0;

        void offer(std::int64_t at, float score);
        std::optional<std::int64_t> take();
    };

    void correlate(symbol_sampler& sampler, std::int64_t first, int count);
    float tone_score(int first) const;
    std::optional<burst_candidate> ripe_candidate(std::int64_t at);

    const repetition_kernels& d_kernels;
    std::array<float, preamble_segments - 1> d_signs{};
    std::int64_t d_next = 0;
    int d_batch = 0;
    peak_picker d_steady;
    peak_picker d_moving;
    symbol_streams d_symbols;
    volk::vector<float> d_scratch;
    volk::vector<float> d_steady_scores;
    volk::vector<float> d_moving_scores;
};

} // namespace gr::spacetime::single_carrier
