#pragma once

#include <gnuradio/spacetime/decoder.h>

namespace gr::spacetime
{

/*!
 * \brief Maximum-likelihood decoding, given the true channel: the bound for every other decoder.
 *
 * It takes every code and frame format. Input n_rx is the channel: per symbol, a vector of
 * n_tx * n_rx gains (rx fastest) at the scale of the samples. Output 4 gives each payload bit's
 * log P(1)/P(0), limited to +-100. See decoder for the other ports and the tags.
 */
class SPACETIME_API coherent_decoder : public decoder
{
public:
    using sptr = std::shared_ptr<coherent_decoder>;
    using decoder::decoder;

    //! docs/decoders.md describes the arguments.
    static sptr make(const frame_format& frame, int n_rx, double noise_power = 0,
                     double omega0 = 0);

    void set_noise_power(double noise_power) { set_option("noise_power", noise_power); }
};

} // namespace gr::spacetime
