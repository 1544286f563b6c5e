#pragma once

#include <gnuradio/spacetime/decoder.h>

namespace gr::spacetime
{

/*!
 * \brief Rad and Gazor's MAP detector and Bayesian channel tracker, for orthogonal block codes.
 * Ports and tags are those of decoder.
 *
 * After a deep fade a tracker can settle on swapped antennas or turned phases. A tvst_modulator
 * at the transmitter cures the swap, and a frame with `differential` the phases. A pilot block
 * that contradicts the tracker restarts it. A differential frame needs no pilots, but without
 * one its first block's bits are a guess.
 */
class SPACETIME_API tvst_decoder : public decoder
{
public:
    using sptr = std::shared_ptr<tvst_decoder>;
    using decoder::decoder;

    /*!
     * set_option() changes any argument from omega0 on while the flowgraph runs. The input may
     * have any scale: mu and the etas are stated for links of mean power 1.
     *
     * \param omega0       the modulator's, in radians per block: 0, or within tvst_omega0_range()
     * \param doppler      fD Ts, per symbol
     * \param mu           the tracker's step size; 0 for 1 / noise power
     * \param eta          variance of a gain's change per block; 0 to derive it
     * \param velocity     track each gain's rate of change too
     * \param velocity_eta variance of that rate's change per block; 0 to derive it
     * \param soft         weigh every pair of successive symbols in differential detection,
     *                     and not only the two decisions
     * \param carry        track from one frame into the next
     * \param unswap       with TVST and a differential frame, try swapped antennas wherever the
     *                     tracker fits badly; the paper's tracker waits for noise to free it
     */
    static sptr make(const frame_format& frame, int n_rx, double omega0, double doppler = 0.0008,
                     double snr_db = 20, double mu = 0, double eta = 0, bool velocity = false,
                     double velocity_eta = 0, bool soft = true, bool carry = true,
                     bool unswap = true);
};

} // namespace gr::spacetime
