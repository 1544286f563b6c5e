#pragma once

#include "waveforms/single_carrier/burst_search.h"

namespace gr::spacetime::single_carrier
{

/*!
 * Checks a candidate against the preamble itself, at every nearby half symbol and at each of the
 * carriers that its repetition cannot tell apart. The energy of all links is added, so any of them
 * may be faded, and the threshold is a share of each antenna's own power.
 */
class acquisition
{
public:
    //! Symbols either side of a candidate that are tried.
    static constexpr int window = 6;

    acquisition(int n_tx, int n_rx);

    //! Timing, carrier and DC, well enough to read the header; nothing if there is no preamble.
    std::optional<burst_sync> confirm(symbol_sampler& sampler, const burst_candidate& candidate);

private:
    static constexpr int delays = 4 * window + 1;
    static constexpr int padded_delays = (delays + 3) / 4 * 4;
    static constexpr int aliases = 5;
    //! The share of an antenna's power that the preamble explains, by delay in half symbols.
    using profile = std::array<float, padded_delays>;

    gr_complex fold(symbol_sampler& sampler, int rx, std::int64_t origin, double turn);
    profile match(int alias) const;
    double own_delay(const profile& shares, int common) const;

    int d_n_tx;
    float d_threshold;
    std::vector<gr_complex> d_templates; // [alias][tx][symbol]
    // The nine segments added up, at two samples a symbol, and scaled by the antenna's power.
    std::array<float, 2 * marker_symbols + padded_delays> d_folded_real{};
    std::array<float, 2 * marker_symbols + padded_delays> d_folded_imaginary{};
};

} // namespace gr::spacetime::single_carrier
