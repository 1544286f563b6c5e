#pragma once

#include <gnuradio/spacetime/decoder.h>

#include <optional>

namespace gr::spacetime
{

/*!
 * \brief Viterbi detection of a differential code, with the channel predicted from the last
 * `order` blocks. Ports and tags are those of decoder.
 *
 * | taps        | Predictor                                     | Needs                |
 * |-------------|-----------------------------------------------|----------------------|
 * | blind       | follows any polynomial of `degree`            | nothing              |
 * | yule-walker | least mean square error in Clarke's fading    | doppler and snr_db   |
 * | rls         | least squares on the reference blocks         | pilot_blocks > order |
 * | two-block   | the last block: plain differential detection  | nothing              |
 *
 * Without a reference block (pilot_blocks = 0), each frame's first block is a guess.
 */
class SPACETIME_API blp_decoder : public decoder
{
public:
    using sptr = std::shared_ptr<blp_decoder>;
    using decoder::decoder;

    //! docs/decoders.md describes the arguments.
    static sptr make(const frame_format& frame, int n_rx, int order = 2,
                     std::optional<int> degree = {}, const std::string& taps = "blind",
                     std::optional<double> doppler = {}, std::optional<double> snr_db = {},
                     double forgetting = 0, double omega0 = 0);
};

} // namespace gr::spacetime
