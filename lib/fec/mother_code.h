#pragma once

#include "fec/soft_bit.h"

#include <vector>

namespace gr::spacetime::fec
{

//! A code before puncturing, repetition and interleaving. Bits are one to a byte.
class mother_code
{
public:
    virtual ~mother_code() = default;

    //! Sets the message length for the calls below, and returns the codeword's.
    virtual int resize(int message_bits) = 0;
    //! The places in the codeword that are worth sending, those to puncture first coming last.
    virtual std::vector<int> sending_order() const = 0;

    virtual void encode(const std::uint8_t* message, std::uint8_t* codeword) const = 0;
    //! Replaces what was received with what the decoder believes.
    virtual void decode(soft_bit* codeword, std::uint8_t* message) = 0;
};

//! Message bits over coded bits.
enum class code_rate { half, three_quarters };

//! Rounded up.
constexpr int bits_at_rate(code_rate rate, int message_bits)
{
    return rate == code_rate::half ? 2 * message_bits : (4 * message_bits + 2) / 3;
}

} // namespace gr::spacetime::fec
