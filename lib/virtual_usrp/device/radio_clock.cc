#include "virtual_usrp/device/radio_clock.h"

#include <algorithm>
#include <cmath>

namespace gr::spacetime::virtual_usrp
{

uhd::time_spec_t radio_clock::at(double host_time) const
{
    const std::lock_guard<std::mutex> guard(d_mutex);
    const reading& base = host_time >= d_coming.host_time ? d_coming : d_present;
    return base.time + (host_time - base.host_time);
}

double radio_clock::host_time_of(const uhd::time_spec_t& time) const
{
    const std::lock_guard<std::mutex> guard(d_mutex);
    const auto by = [&](const reading& base) {
        return base.host_time + (time - base.time).get_real_secs();
    };
    return std::max(by(d_present), host_now()) < d_coming.host_time ? by(d_present) : by(d_coming);
}

uhd::time_spec_t radio_clock::last_pps() const
{
    return d_has_pps ? at(std::floor(host_now())) : uhd::time_spec_t(0.0);
}

void radio_clock::set_now(const uhd::time_spec_t& time)
{
    const std::lock_guard<std::mutex> guard(d_mutex);
    d_present = {host_now(), time};
    d_coming.host_time = never;
    d_set_by_pps = false;
}

void radio_clock::set_at_next_pps(const uhd::time_spec_t& time)
{
    if (!d_has_pps) {
        return;
    }
    const double now = host_now();
    const reading present{now, at(now)};
    const std::lock_guard<std::mutex> guard(d_mutex);
    d_present = present;
    d_coming = {std::floor(now) + 1, time};
    d_set_by_pps = true;
}

void radio_clock::rescale(double old_tick_rate, double new_tick_rate)
{
    const double now = host_now();
    const long long ticks = at(now).to_ticks(old_tick_rate);
    const std::lock_guard<std::mutex> guard(d_mutex);
    d_present = {now, uhd::time_spec_t::from_ticks(ticks, new_tick_rate)};
    if (d_coming.host_time <= now) {
        d_coming.host_time = never;
    }
}

void radio_clock::realign()
{
    if (const std::lock_guard<std::mutex> guard(d_mutex); !d_set_by_pps) {
        return;
    }
    const uhd::time_spec_t before = last_pps();
    sleep_until(std::floor(host_now()) + 1.001);
    set_at_next_pps(before + 2.0);
}

} // namespace gr::spacetime::virtual_usrp
