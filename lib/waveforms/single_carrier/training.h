#pragma once

#include "waveforms/single_carrier/header_code.h"
#include "waveforms/single_carrier/symbol_sampler.h"
#include "waveforms/single_carrier/training_fit.h"

namespace gr::spacetime::single_carrier
{

//! What the preamble and header tell about a burst.
struct burst_estimate {
    burst_sync sync;        //!< its whitener brings the noise to power 1, and nulls an interferer
    link_responses links{}; //!< after the whitener
    motion fading = motion::none;
    double snr = 0;        //!< after the whitener, summed over the antennas
    double leak_power = 0; //!< over the noise; the antennas' mean

    link_gains input_gains{};      //!< at the input's scale
    per_rx<double> input_snr{};    //!< without the interferer
    double interference_ratio = 0; //!< the interferer's power over the noise; the antennas' mean
};

//! Reads a burst's header, then uses it and the preamble as one long known sequence.
class training
{
public:
    //! The last few symbols are left out of the fit: the unknown payload reaches into them.
    static constexpr int fitted_symbols = training_symbols - pulse_derivatives::reach;
    static constexpr double middle = (fitted_symbols - 1) / 2.0;

    training(const burst_format& format, symbol_sampler& sampler);

    //! Tries ever dearer ways until the header is intact.
    header_bytes read_header(const burst_sync& coarse, const header_reader& reader);
    //! After read_header has given a sound header.
    burst_estimate estimate(const header_bytes& header);

private:
    void sample(const burst_sync& sync);
    const fitted_training& fit(int symbols);
    void turn(int rx, double centre, double slope);

    void clean(const spatial_whitener& whitener);
    void clean_by_own_noise();
    link_gains preamble_gains() const;
    void refine_carrier(int symbols, int first_rx, int end_rx);

    bool read_steady(const header_reader& reader);
    bool read_each_antenna(const header_reader& reader);
    bool read_moving(const header_reader& reader);

    void align_antennas(int symbols);
    double interferer_delay(int rx, int reference, int symbols);
    bool separate_carriers();
    void follow_doppler();
    burst_estimate conclude() const;

    const sample_kernels& d_kernels;
    symbol_sampler& d_sampler;
    int d_n_tx;
    int d_n_rx;
    double d_slope_power;
    training_fit d_fit;
    burst_sync d_sync;
    header_bytes d_header{};
    bool d_tracked = false;    // the header was read through a moving channel
    symbol_streams d_received; // not whitened
    symbol_streams d_clean;    // whitened, without pulses
    symbol_streams d_sent;
};

} // namespace gr::spacetime::single_carrier
