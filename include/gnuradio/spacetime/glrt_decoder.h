#pragma once

#include <gnuradio/spacetime/decoder.h>

#include <optional>

namespace gr::spacetime
{

/*!
 * \brief Erez and Feder's approximated generalised likelihood ratio test.
 *
 * A Viterbi search in which every survivor refines its own least-squares channel estimate. It
 * takes any frame that is not differential. See decoder for the ports and tags.
 *
 * A frame without pilots starts from the last frame's estimate. The first one starts from
 * `initial_channel`, or else from a blind search, which is repeated whenever the estimate stops
 * fitting. A plain block code looks the same through several channels, so it needs
 * `initial_channel` or pilots.
 */
class SPACETIME_API glrt_decoder : public decoder
{
public:
    using sptr = std::shared_ptr<glrt_decoder>;
    using decoder::decoder;

    //! docs/decoders.md describes the arguments.
    static sptr make(const frame_format& frame, int n_rx, double forgetting = 1, bool exact = false,
                     std::optional<double> carry_weight = std::nullopt,
                     const std::vector<gr_complex>& initial_channel = {}, double omega0 = 0);

    void set_forgetting(double forgetting) { set_option("forgetting", forgetting); }
};

} // namespace gr::spacetime
