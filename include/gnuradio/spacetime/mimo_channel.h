#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/spacetime/api.h>

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace gr::spacetime
{

struct channel_settings {
    int n_tx = 2;
    int n_rx = 2;
    //! Es/N0 per receive antenna, for a total transmit power of 1. Infinity adds no noise.
    double snr_db = 20.0;
    //! Maximum Doppler shift times the symbol period, from 0 to 0.5.
    double doppler = 0.0;
    //! Draw an independent channel every so many symbols, 0 for never. Doppler acts in between.
    int hold = 0;
    std::uint64_t seed = 1;
    //! Line-of-sight power over scattered power, not in dB. Its phase is 0 on every link.
    double k_factor = 0.0;
    //! The scattered gains of antennas i and j have this correlation to the power |i - j|.
    double tx_correlation = 0.0;
    double rx_correlation = 0.0;

    //! Replay these matrices, each for `hold` symbols, in a loop: complex float32, [tx][rx].
    std::string file = {};
    //! The size of the file's matrices, 0 for the link's. A smaller link uses the first antennas.
    int file_tx = 0;
    int file_rx = 0;
    //! The first matrix to replay, modulo the number in the file.
    std::uint64_t file_start = 0;
    //! Scale the file to mean power 1. Otherwise its power adds to the SNR.
    bool normalise = false;
    //! Gains to replay in place of the file's, in its order. `file` then only names them.
    std::shared_ptr<const std::vector<gr_complex>> file_gains = {};
};

/*!
 * \brief Flat MIMO fading and white Gaussian noise, without the scheduler.
 *
 * Each link has mean power 1. With Doppler it is filtered Gaussian noise with Clarke's spectrum,
 * so it never repeats. Output depends on the settings alone, not on how the stream is cut into
 * calls, and on the CPU only by rounding. The noise is the same at any Doppler, and the fading the
 * same at any SNR.
 */
class SPACETIME_API mimo_channel
{
public:
    //! Throws std::invalid_argument for a wrong setting or file.
    explicit mimo_channel(const channel_settings& settings);
    mimo_channel(mimo_channel&&) noexcept;
    mimo_channel& operator=(mimo_channel&&) noexcept;
    ~mimo_channel();

    /*!
     * \param sent     [n_tx][symbols]
     * \param received [n_rx][symbols]
     * \param channel  null, or [symbols][n_tx][n_rx] for the true gains
     */
    void apply(const gr_complex* const* sent, gr_complex* const* received, int symbols,
               gr_complex* channel = nullptr);

    //! Safe beside a running apply(). Takes effect at the next call.
    void set_snr_db(double snr_db);
    //! Safe beside a running apply(). Takes effect within 256 symbols, without a jump in the gains.
    void set_doppler(double doppler);

    double snr_db() const;
    double doppler() const;
    int n_tx() const;
    int n_rx() const;
    //! How many matrices the file holds; 0 without a file.
    std::size_t file_matrices() const;

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::spacetime
