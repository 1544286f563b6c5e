#pragma once

#include "waveforms/ofdm/demodulator.h"
#include "waveforms/ofdm/sync_search.h"

namespace gr::spacetime::ofdm
{

//! What the sync tells of a burst.
struct acquired_burst {
    //! Cycles per sample that are taken off each antenna before the filter.
    each_rx<double> own_frequency{};
    interference_filter filter;
    burst_timing timing;
    double signal_power = 0;       //!< per sample and antenna, at the input's scale
    double noise_power = 0;        //!< likewise, without the strongest interferer
    double interference_power = 0; //!< likewise
};

//! Ways to take a candidate, in the order to try them.
enum class approach {
    own_carriers, //!< the antennas have oscillators of their own
    usual,
    notched, //!< a carrier repeats just as the sync does, and so passes for part of it
};

//! Checks a candidate against the sync itself, and measures its noise, carrier and timing.
class acquisition
{
public:
    acquisition(const tone_plan& plan, int n_rx);

    //! Samples that it needs before a candidate's start, and from there to the training's end.
    int margin() const;
    int span() const;

    //! `samples` are margin() + span() long, and without DC. They come back filtered.
    std::optional<acquired_burst> acquire(sample_streams& samples, double turn, approach way);
    //! False if the antennas clearly share a carrier, so that own_carriers need not be tried.
    bool carriers_differ(const sample_streams& samples, double turn) const;

private:
    struct sync_match {
        double score = 0;
        int shift = 0;    //!< of the carrier, in cycles per period
        double delay = 0; //!< from the candidate's start to a period's
    };

    each_rx<double> own_turns(const sample_streams& samples, double turn) const;
    void take_differences(const sample_streams& samples, double turn);
    void notch(sample_streams& samples, double turn, acquired_burst& found);
    void measure_noise(const sample_streams& samples, double turn, acquired_burst& found);
    sync_match match_tones();
    int choose_first_period(int earliest);
    each_rx<double> residual_turns(int first_window) const;
    std::complex<double>& product(int rx, int later, int earlier);

    const tone_plan& d_plan;
    int d_n_rx;
    int d_period;
    int d_windows; // periods that may belong to the sync
    fft::fft_complex_fwd d_transform;
    sample_streams d_differences;
    sample_streams d_still; // the samples, turned back so that the periods are alike
    sample_streams d_scratch;
    std::vector<std::complex<double>> d_products; // [rx][window][window]
};

} // namespace gr::spacetime::ofdm
