#include "waveforms/single_carrier/preamble.h"

#include <boost/math/special_functions/gamma.hpp>

#include <cmath>

namespace gr::spacetime::single_carrier
{

symbol_streams make_marker(int n_tx)
{
    // Quarter turns, found by a search for low correlation at every wrong delay and frequency.
    constexpr const char* turns[most_tx] = {"2231111223321200", "0211133201321020",
                                            "2211113003103220", "0231131021103000"};
    const gr_complex points[] = {{1, 1}, {-1, 1}, {-1, -1}, {1, -1}};
    symbol_streams marker(n_tx);
    for (int tx = 0; tx < n_tx; ++tx) {
        for (int i = 0; i < marker_symbols; ++i) {
            marker[tx].push_back(points[turns[tx][i] - '0'] / std::sqrt(2.0F * n_tx));
        }
    }
    return marker;
}

void write_preamble(const symbol_streams& marker, symbol_streams& burst)
{
    for (std::size_t tx = 0; tx < marker.size(); ++tx) {
        for (int i = 0; i < preamble_symbols; ++i) {
            burst[tx][i] = segment_signs[i / marker_symbols] * marker[tx][i % marker_symbols];
        }
    }
}

float erlang_threshold(int terms, double probability)
{
    return static_cast<float>(boost::math::gamma_q_inv(terms, probability));
}

} // namespace gr::spacetime::single_carrier
