#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/spacetime/api.h>

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace gr::spacetime
{

struct multipath_settings {
    int n_tx = 2;
    int n_rx = 2;
    double sample_rate = 20e6; //!< in Hz
    //! One of multipath_fading::profiles(), in any letter case.
    std::string profile = "tdl-a";
    //! RMS, in seconds, of the TDL and exponential profiles. The others have delays of their own.
    double delay_spread = 100e-9;
    //! The largest Doppler shift, up to 1% of the sample rate.
    double doppler_hz = 0.0;
    //! A total transmit power of 1 over the noise in a sample. Infinity adds no noise.
    double snr_db = 20.0;
    std::uint64_t seed = 1;
    //! Draw an independent channel every so many samples, 0 for never. Doppler acts in between.
    int hold = 0;
    //! Each path's gains at antennas i and j have this correlation to the power |i - j|.
    double tx_correlation = 0.0;
    double rx_correlation = 0.0;

    //! Paths of the user's own, in place of `profile`: seconds, and dB at any common level.
    std::vector<double> delays = {};
    std::vector<double> powers_db = {};

    //! Replay these frequency responses, each for `hold` samples: complex float32, [tone][tx][rx].
    std::string file = {};
    //! The size of the file's matrices, 0 for the link's. A smaller link uses the first antennas.
    int file_tx = 0;
    int file_rx = 0;
    //! The first response to replay, modulo the number in the file.
    std::uint64_t file_start = 0;
    //! Tones in a response, rising, and centred on the carrier. An even number leaves that one out.
    int file_tones = 56;
    double file_spacing = 312.5e3; //!< in Hz
    //! Scale the file to mean power 1. Otherwise its power adds to the SNR.
    bool normalise = false;
    //! Gains to replay in place of the file's, in its order. `file` then only names them.
    std::shared_ptr<const std::vector<gr_complex>> file_gains = {};
};

//! One echo. The powers of a profile sum to 1.
struct channel_path {
    double delay; //!< in seconds
    double power;
};

/*!
 * \brief Frequency-selective MIMO fading and white Gaussian noise, without the scheduler.
 *
 * Every path of every link fades by itself, with Clarke's spectrum, and each link has mean power 1.
 * Delays need not be whole samples: they are exact to 1% over the middle 88% of the band. Output
 * depends on the settings alone, not on how the stream is cut into calls.
 */
class SPACETIME_API multipath_fading
{
public:
    static std::vector<std::string> profiles();

    //! Throws std::invalid_argument for a wrong setting or file.
    explicit multipath_fading(const multipath_settings& settings);
    multipath_fading(multipath_fading&&) noexcept;
    multipath_fading& operator=(multipath_fading&&) noexcept;
    ~multipath_fading();

    //! `sent` is [n_tx][samples] and `received` [n_rx][samples].
    void apply(const gr_complex* const* sent, gr_complex* const* received, std::size_t samples);

    //! Samples by which a path without delay comes out late. `hold` is counted at the input.
    int latency() const;
    //! The paths now in use; none while a file is replayed.
    std::vector<channel_path> paths() const;
    //! [frequency][n_tx][n_rx] at the last sample put out, without the latency. In Hz.
    std::vector<gr_complex> frequency_response(const std::vector<double>& frequencies) const;

    //! The setters and getters are safe beside a running apply(). Each path keeps its gain.
    void set_snr_db(double snr_db);
    void set_doppler_hz(double doppler_hz);
    void set_delay_spread(double delay_spread);
    multipath_settings settings() const;

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::spacetime
