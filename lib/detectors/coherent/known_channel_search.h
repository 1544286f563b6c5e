// Decoding for a channel that is given or already estimated: maximum likelihood, equation (7),
// unless a linear code comes with a decider of its own.
#pragma once

#include "detectors/coherent/bit_posteriors.h"
#include "detectors/coherent/block_plan.h"
#include "detectors/coherent/symbol_plan.h"
#include "detectors/linear/linear_search.h"
#include "detectors/viterbi/lane_plan.h"
#include <gnuradio/spacetime/frame_detector.h>

namespace gr::spacetime
{

//! For known_channel_search::assume_noise. `use` is a sentence on what depends on it.
option_description noise_power_option(const std::string& use);

/*!
 * An orthogonal code is decided symbol by symbol in each frame where that is exact, and a linear
 * code that is not listed by a tree search. Others use a fused kernel where the code and `kernel`
 * allow it, and VOLK otherwise.
 */
class known_channel_search
{
public:
    known_channel_search(const frame_format& frame, int n_rx, std::string kernel,
                         std::unique_ptr<block_decider> decider = nullptr);

    std::string kernel() const;

    //! For the frame `seen`, at input scale; 0 to estimate it.
    void assume_noise(double noise_power, const observation& seen);

    //! Writes the likeliest path, one input per step.
    void run(const observation& seen, double omega0, channel_view channel, int* inputs);

    //! Writes log P(1)/P(0) for each payload bit of the frame last run, which gave `inputs`.
    void weigh(const int* inputs, float* llrs);

private:
    block_search blocks() const;
    channel_view turned(channel_view channel, double phase, double omega0);
    branch_distances& distances();
    double decided_noise(const int* inputs);
    double weigh_at(double noise_power, float* llrs);

    frame_format d_frame;
    int d_n_rx;
    std::string d_kernel;
    std::unique_ptr<symbol_plan> d_symbols;
    std::unique_ptr<linear_search> d_linear;
    std::unique_ptr<block_plan> d_blocks;
    std::unique_ptr<lane_plan> d_lanes;
    std::optional<branch_distances> d_distances;
    std::unique_ptr<bit_posteriors> d_posteriors;
    std::vector<gr_complex> d_turned;
    std::vector<gr_complex> d_sent;

    // The frame in hand.
    const gr_complex* d_samples = nullptr;
    channel_view d_channel{};
    double d_noise_power = 0;
    bool d_by_symbols = false;
};

} // namespace gr::spacetime
