#pragma once

#include <gnuradio/spacetime/decoder.h>

namespace gr::spacetime
{

/*!
 * \brief The usual receiver: least squares on the pilots, then decoding with that estimate.
 *
 * It takes any frame that has pilots and is not differential. Its channel and SNR outputs show
 * what it worked with, so the estimate's error counts as noise. See decoder for ports and tags.
 */
class SPACETIME_API pilot_decoder : public decoder
{
public:
    using sptr = std::shared_ptr<pilot_decoder>;
    using decoder::decoder;

    //! docs/decoders.md describes the arguments.
    static sptr make(const frame_format& frame, int n_rx,
                     const std::string& interpolation = "linear", double omega0 = 0);
};

} // namespace gr::spacetime
