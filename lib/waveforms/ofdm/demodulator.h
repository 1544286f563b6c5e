#pragma once

#include "waveforms/ofdm/grid.h"
#include "waveforms/ofdm/tone_plan.h"
#include <gnuradio/fft/fft.h>

namespace gr::spacetime::ofdm
{

//! Where a burst's symbols lie among some samples.
struct burst_timing {
    //! Where symbol 0 leaves its prefix, along a path of the channel's mean delay.
    double origin = 0;
    int lead = 0;                //!< samples by which the FFT's window starts earlier
    double clock_offset = 0;     //!< positive if the transmitter's clock is the faster
    each_rx<double> frequency{}; //!< cycles per sample
};

//! Takes symbols out of samples. Noise keeps its power, and the mean path has no phase slope.
class demodulator
{
public:
    explicit demodulator(const tone_plan& plan);

    //! Windows that would leave the samples stop at their end.
    void demodulate(const sample_streams& samples, const burst_timing& timing, int symbols,
                    grid& received);

private:
    void aim(double early);

    const tone_plan& d_plan;
    const row_kernels& d_kernels = select_row_kernels();
    fft::fft_complex_fwd d_transform;
    volk::vector<gr_complex> d_carriers; // [rx][sample of a window]
    std::vector<tone_run> d_runs;
    grid d_untwist; // zero in the columns that hold no tone
    double d_early = 0;
};

//! Writes exp(j (phase + slope * number)) for every tone.
void write_phase_ramp(const tone_plan& plan, double phase, double slope, float* row);
//! out[i] = in[i] * exp(-j 2 pi frequency i)
void derotate(const gr_complex* in, int count, double frequency, gr_complex* out);

} // namespace gr::spacetime::ofdm
