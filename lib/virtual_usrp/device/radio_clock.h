#pragma once

#include "virtual_usrp/air/host_time.h"
#include <uhd/types/time_spec.hpp>

#include <mutex>

namespace gr::spacetime::virtual_usrp
{

//! A radio's time, and its PPS, which comes on the host's whole seconds. Safe from any thread.
class radio_clock
{
public:
    explicit radio_clock(bool has_pps) : d_has_pps(has_pps), d_present{host_now(), 0.0} {}

    uhd::time_spec_t at(double host_time) const;
    //! When the clock reads `time`. If it jumps over that time, when it would have.
    double host_time_of(const uhd::time_spec_t& time) const;
    uhd::time_spec_t last_pps() const;

    void set_now(const uhd::time_spec_t& time);
    void set_at_next_pps(const uhd::time_spec_t& time);

    //! The FPGA counts ticks, so that the same count is another time at another clock rate.
    void rescale(double old_tick_rate, double new_tick_rate);
    /*!
     * As a B210 aligns its two channels' counters. A time that was set at a PPS is set again: this
     * waits for the next pulse, and the time jumps at the one after.
     */
    void realign();

private:
    struct reading {
        double host_time;
        uhd::time_spec_t time;
    };

    const bool d_has_pps;
    mutable std::mutex d_mutex;
    reading d_present;
    reading d_coming{never, 0.0};
    bool d_set_by_pps = false;
};

} // namespace gr::spacetime::virtual_usrp
