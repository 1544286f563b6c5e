#pragma once

#include <gnuradio/spacetime/limits.h>

#include <type_traits>

namespace gr::spacetime
{

//! Calls `action` with n_tx as a compile-time constant, so that the small loops unroll.
template <typename Action>
auto with_fixed_n_tx(int n_tx, const Action& action)
{
    static_assert(limits::transmit_antennas == 4);
    switch (n_tx) {
    case 1:
        return action(std::integral_constant<int, 1>());
    case 2:
        return action(std::integral_constant<int, 2>());
    case 3:
        return action(std::integral_constant<int, 3>());
    default:
        return action(std::integral_constant<int, 4>());
    }
}

} // namespace gr::spacetime
