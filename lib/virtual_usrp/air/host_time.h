// The one clock that all processes on the air share: the host's monotonic time, in seconds.
#pragma once

#include <chrono>
#include <limits>
#include <thread>

namespace gr::spacetime::virtual_usrp
{

constexpr double never = std::numeric_limits<double>::infinity();

inline double host_now()
{
    const auto now = std::chrono::steady_clock::now();
    return std::chrono::duration<double>(now.time_since_epoch()).count();
}

inline void sleep_until(double time)
{
    std::this_thread::sleep_for(std::chrono::duration<double>(time - host_now()));
}

} // namespace gr::spacetime::virtual_usrp
