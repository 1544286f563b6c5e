#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/spacetime/api.h>

#include <cstdint>
#include <memory>
#include <vector>

namespace gr::spacetime
{

//! What a radio does to its channels, in the order in which it does it.
struct impairment_settings {
    int channels = 2;
    double sample_rate = 1.0;    //!< in Hz
    double clock_offset_ppm = 0; //!< positive if the transmitter's clock is the faster
    double delay = 0;            //!< in samples
    double skew = 0; //!< samples by which the last channel lags the first; others lie in between
    double frequency_offset = 0; //!< in Hz
    double linewidth = 0;        //!< phase noise: the shared oscillator's 3 dB width in Hz
    double iq_gain_db = 0;       //!< Q over I
    double iq_phase_deg = 0;
    double gain_db = 0;
    gr_complex dc = 0;
    int bits = 0; //!< of the converter, which clips I and Q at full_scale; 0 for none
    double full_scale = 1.0;
    //! After every drop_interval samples put out, drop_length are lost. 0 for never.
    std::uint64_t drop_interval = 0;
    std::uint64_t drop_length = 0;
    std::uint64_t seed = 1;

    // These come before all the others. Amplitudes are root mean squares, at the input's scale.
    double interferer_amplitude = 0;
    double interferer_frequency = 0; //!< of its centre, in Hz
    //! A share of the sample rate, filled with Gaussian noise; 0 for a tone.
    double interferer_bandwidth = 1;
    //! From broadside, for antennas in a row and half a wavelength apart.
    double interferer_angle_deg = 30;
    double click_rate = 0; //!< per second, at random times, on all channels at once
    double click_amplitude = 1;
    int click_length = 1;  //!< in samples
    double saturation = 0; //!< the largest magnitude that the amplifier gives; 0 if it is linear
};

//! Applies impairment_settings without the scheduler. How the stream is cut makes no difference.
class SPACETIME_API impaired_radio
{
public:
    struct gap {
        std::uint64_t offset; //!< samples put out before it
        std::uint64_t lost;   //!< samples lost so far, its own included
    };

    struct output {
        std::vector<std::vector<gr_complex>> channels;
        std::vector<gap> gaps;
    };

    explicit impaired_radio(const impairment_settings& settings);
    ~impaired_radio();

    //! Takes `samples` from each channel. The result lasts until the next call.
    const output& apply(const gr_complex* const* channels, std::size_t samples);
    //! Ends the stream: gives what the delay still holds.
    const output& flush();

    //! Changes frequency_offset, linewidth, the IQ imbalance, gain_db, dc, saturation, and all of
    //! the interferer and clicks but bandwidth and length. Ignores the rest.
    void retune(const impairment_settings& settings);
    const impairment_settings& settings() const;

private:
    class chain;
    std::unique_ptr<chain> d_chain;
};

} // namespace gr::spacetime
