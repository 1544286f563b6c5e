#pragma once

#include "fec/mother_code.h"

#include <array>

namespace gr::spacetime::fec
{

//! A quasi-cyclic parity-check matrix whose parity part is IEEE 802.11n's double diagonal.
struct base_matrix {
    static constexpr int columns = 24;
    static constexpr int empty = -1;

    int lifting; //!< Z, the size of a block
    //! Row i of a block with shift s has its one in column (i + s) mod Z.
    std::vector<std::array<int, columns>> shifts;

    int rows() const { return static_cast<int>(shifts.size()); }
    int length() const { return columns * lifting; }
    int parity_bits() const { return rows() * lifting; }
    int message_bits() const { return length() - parity_bits(); }
};

//! IEEE 802.11n's codes of 648, 1296 and 1944 bits, in that order.
const std::array<base_matrix, 3>& wifi_matrices(code_rate rate);

} // namespace gr::spacetime::fec
