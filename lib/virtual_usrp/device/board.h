#pragma once

#include "virtual_usrp/air/air.h"
#include "virtual_usrp/device/radio_clock.h"
#include <uhd/types/ranges.hpp>

#include <optional>

namespace gr::spacetime::virtual_usrp
{

enum direction { tx, rx };

//! A B210's master clock, oscillators and DSP chains, as UHD drives them. Safe from any thread.
class board
{
public:
    static constexpr double fastest_clock = 61.44e6;
    static constexpr double slowest_clock = 220e3;

    explicit board(const settings& wanted);

    const settings wanted;
    const double unplugged_at; //!< in host time
    radio_clock clock;

    //! Throws what UHD does when a USB transfer finds no device.
    void check_plugged_in() const;

    double clock_rate() const;
    void set_clock_rate(double hertz);
    void set_automatic_clock(bool automatic);

    uhd::meta_range_t sample_rates() const;
    double sample_rate(direction way, int chain) const;
    void set_sample_rate(direction way, int chain, double hertz);

    //! Both chains of a direction share it.
    double oscillator(direction way) const;
    void set_oscillator(direction way, double hertz);
    double dsp_shift(direction way, int chain) const;
    void set_dsp_shift(direction way, int chain, double hertz);
    void set_gain(direction way, int chain, double decibels);

    //! May change the master clock, and with it the time and the DSP shifts.
    void open_stream(direction way, int channels);
    void close_stream(direction way);
    //! A stream's view: `chains` are the ones that it uses.
    tuning tuned(direction way, const std::vector<int>& chains) const;

private:
    struct chain_state {
        std::optional<double> rate; //!< empty until the user sets it
        double shift = 0;
        double gain_db = 0;
    };

    void follow_sample_rates(int channels);
    void check_clock(double hertz, int channels) const;
    int busiest_stream() const;
    double nearest_rate(double hertz) const;

    mutable std::recursive_mutex d_mutex;
    double d_clock_rate = 16e6;
    bool d_automatic_clock = true;
    chain_state d_chains[2][antennas];
    double d_oscillators[2] = {100e6, 100e6};
    int d_streaming_channels[2] = {0, 0};
};

} // namespace gr::spacetime::virtual_usrp
