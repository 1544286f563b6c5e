#include "virtual_usrp/device/board.h"

#include <uhd/exception.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <sstream>
#include <utility>

namespace gr::spacetime::virtual_usrp
{
namespace
{

using guard = std::lock_guard<std::recursive_mutex>;

[[noreturn]] void refuse_above(const char* what, double hertz, double most, int channels)
{
    std::ostringstream message;
    message << what << " of " << hertz / 1e6 << " MHz exceeds the fastest master clock with "
            << channels << " channel(s), " << most / 1e6 << " MHz";
    throw uhd::value_error(message.str());
}

} // namespace

board::board(const settings& wanted)
    : wanted(wanted), unplugged_at(host_now() + wanted.unplug_after), clock(wanted.has_pps)
{
    if (wanted.master_clock_rate > 0) {
        d_clock_rate = wanted.master_clock_rate;
        d_automatic_clock = false;
    }
}

void board::check_plugged_in() const
{
    if (host_now() >= unplugged_at) {
        throw uhd::io_error("usb transfer status: LIBUSB_TRANSFER_NO_DEVICE");
    }
}

double board::clock_rate() const
{
    const guard lock(d_mutex);
    return d_clock_rate;
}

void board::set_clock_rate(double hertz)
{
    const guard lock(d_mutex);
    check_clock(hertz, busiest_stream());
    if (std::abs(hertz - d_clock_rate) < 1) {
        return;
    }
    clock.rescale(d_clock_rate, hertz);
    d_clock_rate = hertz;
    for (const direction way : {tx, rx}) {
        for (int chain = 0; chain < antennas; ++chain) {
            set_dsp_shift(way, chain, d_chains[way][chain].shift);
        }
    }
    clock.realign();
}

void board::set_automatic_clock(bool automatic)
{
    const guard lock(d_mutex);
    d_automatic_clock = automatic;
}

uhd::meta_range_t board::sample_rates() const
{
    // The CIC filter divides by up to 128, and each of two half-band filters by 2.
    uhd::meta_range_t rates;
    const double clock_hertz = clock_rate();
    for (int divisor = 512; divisor > 0; divisor -= divisor > 256 ? 4 : divisor > 128 ? 2 : 1) {
        rates.push_back(uhd::range_t(clock_hertz / divisor));
    }
    return rates;
}

double board::nearest_rate(double hertz) const
{
    const double divisor = std::round(d_clock_rate / hertz);
    const bool exact = divisor >= 1 && divisor <= 128 && d_clock_rate / divisor == hertz;
    return exact ? hertz : sample_rates().clip(hertz, true);
}

double board::sample_rate(direction way, int chain) const
{
    const guard lock(d_mutex);
    return nearest_rate(d_chains[way][chain].rate.value_or(d_clock_rate / 128));
}

void board::set_sample_rate(direction way, int chain, double hertz)
{
    const guard lock(d_mutex);
    check_plugged_in();
    std::optional<double>& rate = d_chains[way][chain].rate;
    if (d_automatic_clock) {
        const auto before = std::exchange(rate, hertz);
        try {
            follow_sample_rates(busiest_stream());
        } catch (const uhd::value_error&) {
            rate = before;
            throw;
        }
    }
    rate = nearest_rate(hertz);
}

// The clock is the rates' common multiple, doubled as often as the channels allow. One doubling
// alone is not made, so above a quarter of the fastest clock the DSP has no room to shift in.
void board::follow_sample_rates(int channels)
{
    const double most = fastest_clock / channels;
    std::int64_t common = 1;
    for (const auto& way : d_chains) {
        for (const chain_state& chain : way) {
            if (chain.rate > most + 0.1) {
                refuse_above("a sample rate", *chain.rate, most, channels);
            }
            if (chain.rate >= 1 && common <= most) {
                common = std::lcm(common, std::llrint(*chain.rate));
            }
        }
    }
    if (common == 1 || common > most) {
        return;
    }
    const double factor = std::exp2(std::floor(std::log2(most / common)));
    set_clock_rate(common * (factor == 2 ? 1 : factor));
}

void board::check_clock(double hertz, int channels) const
{
    if (hertz - fastest_clock / channels >= 1) {
        refuse_above("a master clock", hertz, fastest_clock / channels, channels);
    }
    if (!(hertz >= slowest_clock)) {
        throw uhd::value_error("the master clock must be at least 220 kHz");
    }
}

int board::busiest_stream() const
{
    return std::max({1, d_streaming_channels[tx], d_streaming_channels[rx]});
}

double board::oscillator(direction way) const
{
    const guard lock(d_mutex);
    return d_oscillators[way];
}

void board::set_oscillator(direction way, double hertz)
{
    const guard lock(d_mutex);
    check_plugged_in();
    d_oscillators[way] = hertz;
}

double board::dsp_shift(direction way, int chain) const
{
    const guard lock(d_mutex);
    return d_chains[way][chain].shift;
}

// The shift is a 32-bit phase step per tick, so one beyond half the clock wraps without a word.
void board::set_dsp_shift(direction way, int chain, double hertz)
{
    const guard lock(d_mutex);
    const double step = std::ldexp(d_clock_rate, -32);
    d_chains[way][chain].shift = step * std::round(std::remainder(hertz, d_clock_rate) / step);
}

void board::set_gain(direction way, int chain, double decibels)
{
    const guard lock(d_mutex);
    d_chains[way][chain].gain_db = decibels;
}

void board::open_stream(direction way, int channels)
{
    const guard lock(d_mutex);
    check_plugged_in();
    if (channels + d_streaming_channels[way == tx ? rx : tx] == 3) {
        throw uhd::runtime_error("a B210 cannot stream two channels one way and one the other");
    }
    if (d_automatic_clock) {
        follow_sample_rates(channels);
    }
    check_clock(d_clock_rate, channels);
    d_streaming_channels[way] = channels;
    if (channels == 2) {
        clock.realign();
    }
}

void board::close_stream(direction way)
{
    const guard lock(d_mutex);
    d_streaming_channels[way] = 0;
}

tuning board::tuned(direction way, const std::vector<int>& chains) const
{
    const guard lock(d_mutex);
    tuning result{sample_rate(way, chains[0]), {}, {}};
    for (int antenna = 0; antenna < antennas; ++antenna) {
        const chain_state& chain = d_chains[way][chains.size() == 1 ? chains[0] : antenna];
        result.frequency[antenna] = d_oscillators[way] + (way == tx ? chain.shift : -chain.shift);
        result.gain_db[antenna] = chain.gain_db;
    }
    return result;
}

} // namespace gr::spacetime::virtual_usrp
