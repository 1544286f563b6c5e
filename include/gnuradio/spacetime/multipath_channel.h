#pragma once

#include <gnuradio/spacetime/multipath_fading.h>
#include <gnuradio/sync_block.h>

namespace gr::spacetime
{

/*!
 * \brief multipath_fading as a block: n_tx streams of samples in, n_rx out.
 *
 * A tag on any input comes out latency() samples later on every receive antenna, once even if all
 * inputs carried it. Every `response_interval` samples the message port "response" gives a PDU of
 * the true frequency response, [n_tx][n_rx][response_points], from minus half the sample rate up.
 */
class SPACETIME_API multipath_channel : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<multipath_channel>;

    static constexpr int response_points = 128;
    static constexpr int default_response_interval = 65536;

    static sptr make(const multipath_settings& settings,
                     int response_interval = default_response_interval);
    //! See multipath_settings, which also offers correlation, the user's own paths and replay.
    static sptr make(int n_tx = 2, int n_rx = 2, double sample_rate = 20e6,
                     const std::string& profile = "tdl-a", double delay_spread = 100e-9,
                     double doppler_hz = 0.0, double snr_db = 20.0, std::uint64_t seed = 1);

    //! The setters are safe while the flowgraph runs.
    virtual void set_snr_db(double snr_db) = 0;
    virtual void set_doppler_hz(double doppler_hz) = 0;
    virtual void set_delay_spread(double delay_spread) = 0;
    virtual double snr_db() const = 0;
    virtual double doppler_hz() const = 0;
    virtual double delay_spread() const = 0;
    virtual int latency() const = 0;
};

} // namespace gr::spacetime
