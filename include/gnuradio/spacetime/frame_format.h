#pragma once

#include <gnuradio/spacetime/code.h>

#include <cstdint>

namespace gr::spacetime
{

enum class step_role { pilot, data, tail };

//! One pilot block, code block or tail symbol of a frame.
struct frame_step {
    const trellis* section; //!< lives as long as the frame format
    step_role role;
    int first_symbol;
    int first_bit; //!< payload bits before this step
    int first_soft_symbol;
};

/*!
 * \brief What both ends of a link agree on: an immutable value, cheap to copy.
 *
 * A frame is pilots, data, then any trellis tail. It starts in state 0, and a path through its
 * steps is one input per step. Bits are taken most significant first, and the last data block is
 * padded with zeros. Data steps need not be alike: an asymmetric code's first one differs, and a
 * self-matching code's change until its scale has settled.
 */
class SPACETIME_API frame_format
{
public:
    /*!
     * \param pilot_blocks  orthogonal blocks of n_tx periods that open the frame; for a
     *                      differential frame, the reference block
     * \param pilot_gain_db pilot power over the data's mean power
     * \param differential  code each PSK symbol stream of a block code differentially
     * \param pilot_period  repeat the pilot blocks after every so many data blocks; 0 for never
     * \param design_doppler, design_snr_db
     *                      the channel for which a self-matching code is scaled, block by block,
     *                      from the Kalman filter's covariance; other codes ignore them
     * \param design_mse    one sigma^2 for all its blocks instead; 0 to follow the filter
     */
    explicit frame_format(const spacetime::code& code, int payload_bytes = 16, int pilot_blocks = 1,
                          double pilot_gain_db = 0.0, bool differential = false,
                          int pilot_period = 0, double design_doppler = 0.00637,
                          double design_snr_db = 15.0, double design_mse = 0.0);

    const spacetime::code& code() const;
    int payload_bytes() const;
    int pilot_blocks() const;
    double pilot_gain_db() const;
    bool differential() const;
    int pilot_period() const;
    double design_doppler() const;
    double design_snr_db() const;
    double design_mse() const;

    int n_tx() const { return code().n_tx(); }
    //! Symbol periods per frame.
    int symbols() const;
    //! Soft symbols that a decoder gives per frame.
    int soft_symbols() const;
    const std::vector<frame_step>& steps() const;
    //! The step that carries data: the code's own, unless `differential` gave it states or the
    //! code is self-matching, when it is the frame's last. Decode by steps(), not by this.
    const trellis& section() const;
    //! True for a differential code, and for per-stream differential coding.
    bool is_differential() const;

    //! The same format for another payload size.
    frame_format with_payload(int payload_bytes) const;

    //! Writes symbols() samples to each of n_tx() antennas.
    void encode(const std::uint8_t* payload, gr_complex* const* antennas) const;
    //! Packs a path, one input per step, into payload_bytes() bytes.
    void pack(const int* inputs, std::uint8_t* payload) const;

private:
    struct layout;
    std::shared_ptr<const layout> d_layout;
};

} // namespace gr::spacetime
