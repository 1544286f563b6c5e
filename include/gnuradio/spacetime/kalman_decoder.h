#pragma once

#include <gnuradio/spacetime/decoder.h>

#include <optional>

namespace gr::spacetime
{

/*!
 * \brief Decides each code block against a Kalman filter's prediction of the channel, then gives
 * the filter that block (Lam, Plataniotis and Pasupathy). Ports are those of decoder.
 *
 * It takes any block or differential code, and starts each frame afresh. The frame must fix the
 * channel's rotation: by a pilot, or with an `asym-` or `sm-` code. Without one, about half the
 * bits are wrong, and the block warns of it.
 */
class SPACETIME_API kalman_decoder : public decoder
{
public:
    using sptr = std::shared_ptr<kalman_decoder>;

    /*!
     * \param doppler         fD Ts, per symbol, from 0 to 0.1; estimated if not given
     * \param snr_db          Es/N0 per receive antenna; estimated if not given
     * \param omega0          the TVST rate, in radians per code block
     * \param log_det         add log det of the innovation covariance to the paper's metric (7);
     *                        it matters only where blocks differ in energy, as in 16-QAM
     * \param parallel_blocks where several inputs fit a block about as well, each gets a filter
     *                        for so many more blocks. 0 decides at once, as in equation (7),
     *                        which an `asym-` frame without a pilot cannot do
     */
    static sptr make(const frame_format& frame, int n_rx, std::optional<double> doppler = {},
                     std::optional<double> snr_db = {}, double omega0 = 0.0, bool log_det = false,
                     int parallel_blocks = 12);

    using decoder::decoder;

    //! These take effect at the next frame. No value starts estimating it.
    void set_doppler(std::optional<double> doppler);
    void set_snr_db(std::optional<double> snr_db);
};

} // namespace gr::spacetime
