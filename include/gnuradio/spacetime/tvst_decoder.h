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

    //! docs/decoders.md describes the arguments.
    static sptr make(const frame_format& frame, int n_rx, double omega0, double doppler = 0.0008,
                     double snr_db = 20, double mu = 0, double eta = 0, bool velocity = false,
                     double velocity_eta = 0, bool soft = true, bool carry = true,
                     bool unswap = true);
};

} // namespace gr::spacetime
