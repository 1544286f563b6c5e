#pragma once

#include <gnuradio/block.h>
#include <gnuradio/spacetime/impaired_radio.h>

namespace gr::spacetime
{

/*!
 * \brief impaired_radio as a block: as many streams out as in.
 *
 * Like a UHD source, it tags every output with `rx_time`, `rx_rate` and `rx_freq` at the start and
 * after each run of dropped samples. Like the air, it passes no tag on.
 */
class SPACETIME_API radio_impairments : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<radio_impairments>;

    static sptr make(const impairment_settings& settings);

    //! All setters are safe while the flowgraph runs.
    virtual void set_frequency_offset(double hertz) = 0;
    virtual void set_linewidth(double hertz) = 0;
    virtual void set_iq_imbalance(double gain_db, double phase_deg) = 0;
    virtual void set_gain_db(double gain_db) = 0;
    virtual void set_dc(gr_complex dc) = 0;
    virtual void set_interferer(double amplitude, double hertz, double angle_deg) = 0;
    virtual void set_clicks(double per_second, double amplitude) = 0;
    virtual void set_saturation(double magnitude) = 0;
};

} // namespace gr::spacetime
