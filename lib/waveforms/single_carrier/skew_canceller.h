#pragma once

#include "waveforms/single_carrier/burst_builder.h"
#include "waveforms/single_carrier/leak_search.h"
#include "waveforms/single_carrier/sampled_burst.h"

namespace gr::spacetime::single_carrier
{

/*!
 * No one timing suits two transmitters that are skewed, so each symbol leaks into its neighbours.
 * This takes the leak off again, given a guess at what was sent.
 *
 * Received symbols are as in sampled_burst. Each result lasts until the next call.
 */
class skew_canceller
{
public:
    skew_canceller(const burst_format& format, int n_rx);

    static bool is_needed(const burst_estimate& estimate);

    //! Guesses by a linear estimate, which is quick, but sees no more streams than antennas.
    const symbol_streams& cancel_linearly(const sampled_burst& found);
    //! After that, guesses again by a search of the code. Null if that finds nothing.
    const symbol_streams* cancel_by_search(const symbol_streams& received);

private:
    void subtract_leak(const symbol_streams& received);

    frame_format d_frame;
    burst_builder d_builder;
    pulse_derivatives d_derivatives;
    leak_search d_search;
    header_bytes d_header{};
    burst_layout d_layout;
    link_responses d_responses{};
    symbol_streams d_guess; // [tx][burst symbol]
    symbol_streams d_cleaned;
    symbol_streams d_payload;
    std::vector<gr_complex> d_leak;
    std::vector<std::uint8_t> d_body;
};

} // namespace gr::spacetime::single_carrier
