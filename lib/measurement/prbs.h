#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

namespace gr::spacetime
{

//! PRBS-31: each bit is the sum of those 31 and 28 before it. Bytes are packed first bit highest.
class prbs
{
public:
    explicit prbs(std::uint64_t seed);

    //! The generator that gives `bytes`, if some ten of them in a row follow the pattern.
    static std::optional<prbs> recognise(const std::uint8_t* bytes, std::size_t count);

    void generate(std::uint8_t* bytes, std::size_t count);

private:
    std::uint32_t d_past; //!< the last 31 bits, newest lowest
};

} // namespace gr::spacetime
