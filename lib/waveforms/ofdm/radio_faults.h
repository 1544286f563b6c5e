// What can be taken off OFDM samples before anything is decided: DC, an IQ image, and pulses.
#pragma once

#include "samples/sample_history.h"
#include "waveforms/ofdm/grid.h"

#include <cmath>

namespace gr::spacetime::ofdm
{

//! A carrier offset puts DC on a data tone, and one burst's mean is a poor measure of it there. So
//! it is learned from the whole stream, and most of all from the quiet parts.
class dc_tracker
{
public:
    //! Takes in the samples up to `end` that it has not yet seen.
    void advance(sample_history& history, std::int64_t end);
    std::int64_t position() const { return d_position; }
    //! Zero unless it stands out from its own error.
    gr_complex dc(int rx) const;

private:
    struct estimate {
        std::complex<double> mean = 0;
        double variance = HUGE_VAL;
    };

    each_rx<estimate> d_estimates;
    std::int64_t d_position = 0;
};

//! The mean, in which a click or a strong burst counts for less.
gr_complex quiet_mean(const gr_complex* samples, int count);
void copy_without_dc(const gr_complex* samples, int count, gr_complex dc,
                     std::vector<gr_complex>& to);

//! What is left of a stretch that repeats, `turn` radians on, with the noise at its own power.
void write_difference(const gr_complex* later, const gr_complex* earlier, int count, double turn,
                      std::vector<gr_complex>& to);

//! The share of their own conjugate that makes the samples improper; 0 unless it shows.
gr_complex iq_image(const gr_complex* samples, int count, gr_complex dc);

//! Zeroes samples far stronger than those before and after them. Returns whether there were any.
bool blank_clicks(sample_streams& streams);

} // namespace gr::spacetime::ofdm
