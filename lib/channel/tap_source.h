// Where a multipath channel's impulse responses come from: fading paths, or a file.
#pragma once

#include <gnuradio/spacetime/multipath_fading.h>

namespace gr::spacetime
{

class tap_source
{
public:
    virtual ~tap_source() = default;

    //! The tap of a path without delay.
    virtual int latency() const = 0;
    //! The delays, in samples and rising, at which taps may be other than zero.
    virtual const std::vector<int>& tap_delays() const = 0;
    //! Goes on to an independent channel.
    virtual void redraw() = 0;
    //! Moves on by so many periods of the largest Doppler shift, at most a half.
    virtual void advance(double /*periods*/) {}
    virtual void set_paths(const std::vector<channel_path>& /*paths*/) {}
    //! The present impulse responses, [tap][n_tx][n_rx].
    virtual void write_taps(std::vector<gr_complex>& taps) const = 0;
};

std::unique_ptr<tap_source> make_fading_paths(const multipath_settings& settings);
std::unique_ptr<tap_source> make_measured_responses(const multipath_settings& settings);

} // namespace gr::spacetime
