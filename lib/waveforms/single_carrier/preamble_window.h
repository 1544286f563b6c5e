// What both kinds of acquisition start from.
#pragma once

#include "waveforms/single_carrier/repetition.h"
#include "waveforms/single_carrier/symbol_sampler.h"

namespace gr::spacetime::single_carrier
{

//! The matched filter's output about a candidate, twice a symbol, without DC and pulses.
class preamble_window
{
public:
    //! It reaches `margin` symbols before and after the candidate's preamble.
    preamble_window(int n_rx, int margin);

    void load(symbol_sampler& sampler, std::int64_t start);
    //! Nulls the strongest source. False, and nothing is done, if the antennas share none.
    bool whiten();

    //! Each antenna has a mean power of 1, or of 0.
    const symbol_streams& values() const { return d_values; }
    //! Of the preamble's start, in half symbols from the window's.
    int delays() const { return 4 * d_margin + 1; }

    //! `turn` is the carrier's, in radians a symbol.
    antenna_sync sync_for(int rx, double delay, double turn) const;
    std::int64_t origin() const { return d_origin; }

private:
    int d_margin;
    int d_samples_per_symbol = 0;
    std::int64_t d_origin = 0;
    per_rx<gr_complex> d_dc{};
    symbol_streams d_values;
    std::vector<gr_complex> d_half;
};

//! Correlates with every transmitter's marker, at carriers 1/32 of the symbol rate apart.
class marker_matcher
{
public:
    static constexpr int most_steps = 5;                  //!< either side of 0
    static constexpr double step = M_PI / marker_symbols; //!< in radians a symbol

    explicit marker_matcher(int n_tx);

    //! Takes `count` values, two to a symbol.
    void load(const gr_complex* values, int count);
    //! Writes the correlations' power, summed over the transmitters, for each of `delays`.
    void match(int steps, int delays, float* powers) const;

private:
    const repetition_kernels& d_kernels;
    int d_n_tx;
    std::vector<gr_complex> d_templates; // [carrier][tx][symbol]
    std::vector<float> d_real;
    std::vector<float> d_imaginary;
};

//! Where a parabola through three neighbouring powers' roots peaks, from the middle one.
double peak_offset(float before, float middle, float after);

/*!
 * An antenna that hears the burst clearly has a timing of its own, up to two symbols from the
 * `common` one. `scores` has a value for each of `delays`, and is clear above `least`.
 */
double own_delay(const float* scores, int delays, int common, float least);

} // namespace gr::spacetime::single_carrier
