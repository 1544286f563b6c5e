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

    //! docs/decoders.md describes the arguments.
    static sptr make(const frame_format& frame, int n_rx, std::optional<double> doppler = {},
                     std::optional<double> snr_db = {}, double omega0 = 0.0, bool log_det = false,
                     int parallel_blocks = 12);

    using decoder::decoder;

    //! These take effect at the next frame. No value starts estimating it.
    void set_doppler(std::optional<double> doppler);
    void set_snr_db(std::optional<double> snr_db);
};

} // namespace gr::spacetime
