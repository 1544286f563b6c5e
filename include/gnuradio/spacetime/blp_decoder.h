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

    /*!
     * set_option() changes doppler, snr_db, forgetting and omega0 while the flowgraph runs.
     *
     * \param order      1 to 4; the trellis has 2^(block_bits * (order - 1)) states
     * \param degree     0 to order - 1; by default 1, or 0 for order 1
     * \param doppler    fD Ts, per symbol
     * \param forgetting the weight that rls keeps on earlier training, 0 to 1
     * \param omega0     the TVST modulator's; multiplies the states by those of the code
     */
    static sptr make(const frame_format& frame, int n_rx, int order = 2,
                     std::optional<int> degree = {}, const std::string& taps = "blind",
                     std::optional<double> doppler = {}, std::optional<double> snr_db = {},
                     double forgetting = 0, double omega0 = 0);
};

} // namespace gr::spacetime
