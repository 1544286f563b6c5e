#pragma once

#include "waveforms/single_carrier/repetition.h"
#include "waveforms/single_carrier/symbol_sampler.h"

#include <optional>

namespace gr::spacetime::single_carrier
{

struct burst_candidate {
    std::int64_t start; //!< in symbol periods since the first sample, to within a few
    double turn;        //!< of the carrier from one segment to the next, in radians
};

/*!
 * Looks for the preamble's repetition, which shows whatever the channel, timing and carrier are.
 * Each antenna's correlation is divided by its own power, so noise of any level on any antenna
 * raises candidates at one rate.
 */
class burst_search
{
public:
    //! In noise, exp(-threshold) of all starts exceed it.
    static constexpr float threshold = 7.5F;

    burst_search();

    //! The next candidate in what has arrived. If the stream has `ended`, zeros follow it.
    std::optional<burst_candidate> next(symbol_sampler& sampler, bool ended);

    void resume_at(std::int64_t start);
    //! No later candidate needs a symbol before this one.
    std::int64_t oldest_needed() const;

private:
    void correlate(symbol_sampler& sampler, int count);

    repetition_kernel d_add_repetition;
    std::array<float, preamble_segments - 1> d_signs{};
    std::int64_t d_next = 0;
    int d_batch = 0;
    std::optional<burst_candidate> d_best;
    float d_best_power = 0;
    volk::vector<gr_complex> d_symbols;
    volk::vector<float> d_scratch;
    volk::vector<float> d_real;
    volk::vector<float> d_imaginary;
};

} // namespace gr::spacetime::single_carrier
