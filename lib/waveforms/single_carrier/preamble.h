// The known symbols of a burst: the preamble is the marker nine times over, with changing sign.
#pragma once

#include "waveforms/single_carrier/burst_layout.h"

namespace gr::spacetime::single_carrier
{

//! Neighbours agree as often as they differ, so DC and tones do not look like a preamble.
constexpr std::array<float, preamble_segments> segment_signs = {1, 1, -1, -1, -1, 1, -1, 1, 1};

//! One QPSK sequence per antenna, all orthogonal, with a total power of 1.
symbol_streams make_marker(int n_tx);

void write_preamble(const symbol_streams& marker, symbol_streams& burst);

//! What the sum of `terms` exponential variables of mean 1 exceeds with this probability.
float erlang_threshold(int terms, double probability);

//! One receive antenna's least-squares gain from `tx`, over one marker or segment.
inline gr_complex marker_gain(const symbol_streams& marker, int tx, const gr_complex* received)
{
    gr_complex sum = 0;
    for (int i = 0; i < marker_symbols; ++i) {
        sum += received[i] * std::conj(marker[tx][i]);
    }
    return sum * (static_cast<float>(marker.size()) / marker_symbols);
}

} // namespace gr::spacetime::single_carrier
