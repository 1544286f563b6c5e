#pragma once

#include "waveforms/ofdm/burst_layout.h"
#include "waveforms/ofdm/demodulator.h"

namespace gr::spacetime::ofdm
{

/*!
 * Demodulates a whole burst, and finds what is left of the carrier's offset and the clock's. The
 * pilots, a few symbols apart, give both without ambiguity; the training blocks then give them
 * finely. Neither needs the channel, or a decision.
 */
class drift_tracker
{
public:
    explicit drift_tracker(const tone_plan& plan);

    //! `samples` have noise of power 1. Corrects `timing`.
    void demodulate(const sample_streams& samples, const burst_layout& layout, burst_timing& timing,
                    grid& received);
    //! For other samples than the burst's, at a timing already found.
    demodulator& plain() { return d_demodulator; }

private:
    //! Radians per symbol: on each antenna, and more for each tone away from the carrier.
    struct drift {
        each_rx<double> turn{};
        double slope = 0;
    };

    drift measure(const grid& received, const burst_layout& layout);
    drift from_pilots(const grid& received, const burst_layout& layout);
    void add_from_training(const grid& received, const burst_layout& layout, drift& found);
    void correct(const drift& found, burst_timing& timing) const;
    void turn_back(const drift& found, grid& received);

    const tone_plan& d_plan;
    const row_kernels& d_kernels = select_row_kernels();
    demodulator d_demodulator;
    grid d_products; // [rx]: a later cell times the conjugate of an earlier one, summed
    grid d_ramps;
};

} // namespace gr::spacetime::ofdm
