#pragma once

#include <gnuradio/spacetime/decoder.h>

#include <optional>

namespace gr::spacetime
{

/*!
 * \brief Erez and Feder's energy weighted decoder.
 *
 * glrt_decoder, with the same arguments, but each branch's metric is multiplied by the root of the
 * energy it sends. That helps QAM when the pilots are weak, and changes nothing for PSK data.
 */
class SPACETIME_API ewd_decoder : public decoder
{
public:
    using sptr = std::shared_ptr<ewd_decoder>;
    using decoder::decoder;

    static sptr make(const frame_format& frame, int n_rx, double forgetting = 1, bool exact = false,
                     std::optional<double> carry_weight = std::nullopt,
                     const std::vector<gr_complex>& initial_channel = {}, double omega0 = 0);

    void set_forgetting(double forgetting) { set_option("forgetting", forgetting); }
};

} // namespace gr::spacetime
