// What the blocks next to a radio share: UHD's time stamps, and seeing a stream end.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>
#include <cmath>
#include <optional>

namespace gr::spacetime
{

//! Whole seconds and a fraction, since one double cannot count samples in Unix time.
struct radio_time {
    std::uint64_t seconds = 0;
    double fraction = 0;

    //! Stops at 0, and at some 10^11 years.
    radio_time operator+(double later) const
    {
        const double whole = std::floor(fraction + later);
        if (!(whole >= -static_cast<double>(seconds))) {
            return {};
        }
        return {seconds + static_cast<std::int64_t>(std::min(whole, 4e18)),
                whole < 4e18 ? std::min(fraction + later - whole, 1 - 1e-16) : 0};
    }

    bool operator<(const radio_time& other) const
    {
        return std::pair(seconds, fraction) < std::pair(other.seconds, other.fraction);
    }

    pmt::pmt_t to_pmt() const
    {
        return pmt::make_tuple(pmt::from_uint64(seconds), pmt::from_double(fraction));
    }

    //! From UHD's tuple, or from a pair as the PDU blocks have it.
    static std::optional<radio_time> from_pmt(const pmt::pmt_t& value)
    {
        const bool is_tuple = pmt::is_tuple(value) && pmt::length(value) == 2;
        if (!is_tuple && !pmt::is_pair(value)) {
            return std::nullopt;
        }
        const pmt::pmt_t whole = is_tuple ? pmt::tuple_ref(value, 0) : pmt::car(value);
        const pmt::pmt_t part = is_tuple ? pmt::tuple_ref(value, 1) : pmt::cdr(value);
        if (!(pmt::is_uint64(whole) || (pmt::is_integer(whole) && pmt::to_long(whole) >= 0)) ||
            !pmt::is_real(part) || !std::isfinite(pmt::to_double(part))) {
            return std::nullopt;
        }
        return radio_time{pmt::to_uint64(whole), 0} + pmt::to_double(part);
    }
};

/*!
 * The scheduler ends a block without a call once an input is finished and empty. A block that
 * must flush first leaves one item unread until then: it forecasts this many on each input.
 */
inline void forecast_to_see_end(const gr::block& block, gr_vector_int& required)
{
    for (std::size_t port = 0; port < required.size(); ++port) {
        required[port] = block.detail()->input(port)->done() ? 1 : 2;
    }
}

//! True if some input will never hold more than `available` items.
inline bool input_ends_after(const gr::block& block, int available)
{
    for (int port = 0; port < block.detail()->ninputs(); ++port) {
        const auto reader = block.detail()->input(port);
        const gr::thread::scoped_lock guard(*reader->mutex());
        if (reader->done() && reader->items_available() == available) {
            return true;
        }
    }
    return false;
}

} // namespace gr::spacetime
