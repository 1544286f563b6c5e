#pragma once

#include "samples/sample_history.h"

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
    static constexpr int memory = 128;
    static constexpr int longest_look_ahead = 33;

    //! `look_ahead` is the delay in samples, from 9 to longest_look_ahead.
    click_repair(int streams, int look_ahead);

    //! Repairs what has arrived, in place. If the stream has `ended`, zeros follow it.
    void advance(sample_history& history, bool ended);
    //! Samples before this one will not change again.
    std::int64_t settled() const { return d_settled; }

private:
    void inspect(sample_history& history, int stream, std::int64_t first, int count);
    void examine(sample_history& history, int stream, std::int64_t at);
    void interpolate(sample_history& history, int stream, std::int64_t first, int count) const;

    const sample_kernels& d_kernels;
    int d_look_ahead;
    int d_neighbours;
    std::vector<float> d_levels; // each stream's mean squared second difference, lately
    std::vector<float> d_risen;  // what a step within this block has raised that to, or 0
    std::int64_t d_settled = 0;
};

} // namespace gr::spacetime
