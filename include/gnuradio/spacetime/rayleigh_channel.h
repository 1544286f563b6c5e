#pragma once

#include <gnuradio/spacetime/mimo_channel.h>
#include <gnuradio/sync_block.h>

namespace gr::spacetime
{

/*!
 * \brief mimo_channel as a block: n_tx streams of symbols in, n_rx out.
 *
 * The optional output n_rx is the true channel: n_tx * n_rx gains per symbol, rx fastest.
 * A tag on any input comes out on every receive antenna, once even if all inputs carried it.
 */
class SPACETIME_API rayleigh_channel : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<rayleigh_channel>;

    static sptr make(const channel_settings& settings);
    //! See channel_settings, which also offers line of sight, correlation and replay.
    static sptr make(int n_tx, int n_rx, double snr_db, double doppler = 0.0, int hold = 0,
                     std::uint64_t seed = 1);

    //! Both setters are safe while the flowgraph runs.
    virtual void set_snr_db(double snr_db) = 0;
    virtual void set_doppler(double doppler) = 0;
    virtual double snr_db() const = 0;
    virtual double doppler() const = 0;
};

} // namespace gr::spacetime
