// What a click's samples should have been. Both ways assume the spectrum that the stream had just
// before, so `samples[-click_memory]` on must be readable.
#pragma once

#include <gnuradio/gr_complex.h>

namespace gr::spacetime
{

constexpr int click_memory = 128;
constexpr int most_neighbours = 11;
constexpr int longest_gap = 2 * most_neighbours;
//! How far a click rings, either side of its peak.
constexpr int ring_reach = 12;

//! Wiener's interpolator for the first `count` samples, from so many `neighbours` on each side.
void interpolate_gap(const gr_complex* samples, int count, int neighbours, gr_complex* repaired);

/*!
 * A click that came through a radio's filters falls between the samples, and rings. This fits one
 * of up to three samples' length near `samples[ring_reach]`, and writes the first 2 ring_reach + 1
 * samples without it. False if no such click explains them.
 */
bool subtract_ringing_click(const gr_complex* samples, gr_complex* repaired);

} // namespace gr::spacetime
