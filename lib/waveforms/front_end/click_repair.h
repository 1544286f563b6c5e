#pragma once

#include "samples/sample_history.h"
#include "waveforms/front_end/click_model.h"

#include <algorithm>

namespace gr::spacetime
{

/*!
 * Finds clicks in the stream, before any filter can spread them, and replaces their samples by
 * what the neighbours predict. An oversampled signal comes back almost whole; one that fills the
 * band gets zeros. A click shows in the second difference, which DC and slow signals do not reach.
 *
 * Anything longer than two thirds of the look-ahead is left alone: it may be a burst's start.
 * How the stream is cut makes no difference.
 */
class click_repair
{
public:
    //! The history must keep so many samples before settled().
    static constexpr int memory = click_memory + ring_reach;
    static constexpr int longest_look_ahead = 3 * most_neighbours;

    //! `look_ahead` is in samples, from 9 to longest_look_ahead. From 18 on, clicks that ring are
    //! repaired too, and the delay is a third more than that.
    click_repair(int streams, int look_ahead);

    //! Repairs what has arrived, in place. If the stream has `ended`, zeros follow it.
    void advance(sample_history& history, bool ended);
    //! Samples before this one will not change again.
    std::int64_t settled() const { return std::max(d_inspected - d_look_back, d_flushed); }

private:
    void inspect(sample_history& history, int stream, std::int64_t first, int count);
    void examine(sample_history& history, int stream, std::int64_t at);
    bool repair_ringing(sample_history& history, int stream, std::int64_t at, int peak);
    void interpolate(sample_history& history, int stream, std::int64_t first, int count) const;

    const sample_kernels& d_kernels;
    int d_look_ahead;
    int d_neighbours;
    int d_look_back;
    std::vector<float> d_levels; // each stream's mean squared second difference, lately
    std::vector<float> d_risen;  // what a step within this block has raised that to, or 0
    std::vector<std::int64_t> d_ringing_until;
    std::int64_t d_inspected = 0;
    std::int64_t d_flushed = 0;
};

} // namespace gr::spacetime
