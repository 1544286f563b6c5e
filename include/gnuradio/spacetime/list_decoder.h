#pragma once

#include <gnuradio/spacetime/decoder.h>

#include <optional>

namespace gr::spacetime
{

/*!
 * \brief Decodes any frame format, told nothing about the link. Ports and tags are those of
 * decoder, log-likelihood ratios included.
 *
 * It follows many paths, each with its own Kalman filter of the channel. Noise power, scale and
 * Doppler are estimated from the frames, and found again within a few frames of a change.
 */
class SPACETIME_API list_decoder : public decoder
{
public:
    using sptr = std::shared_ptr<list_decoder>;
    using decoder::decoder;

    //! docs/decoders.md describes the arguments.
    static sptr make(const frame_format& frame, int n_rx, int survivors = 64,
                     std::optional<double> omega0 = std::nullopt)
    {
        detector_options options = {{"survivors", static_cast<double>(survivors)}};
        if (omega0) {
            options["omega0"] = *omega0;
        }
        return gnuradio::make_block_sptr<list_decoder>("list", frame, n_rx, options);
    }

    //! Believes this TVST rate from now on, or goes back to estimating it.
    void set_omega0(std::optional<double> omega0)
    {
        omega0 ? set_option("omega0", *omega0) : unset_option("omega0");
    }
};

} // namespace gr::spacetime
