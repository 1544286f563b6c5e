#include "measurement/prbs.h"

#include <random>

namespace gr::spacetime
{
namespace
{

constexpr std::uint32_t past_mask = 0x7FFFFFFF;

std::uint8_t byte_after(std::uint32_t past) { return (past >> 23) ^ (past >> 20); }

std::uint32_t followed_by(std::uint32_t past, std::uint8_t byte)
{
    return ((past << 8) | byte) & past_mask;
}

std::uint32_t one_bit_earlier(std::uint32_t past)
{
    return (past >> 1) | (((past ^ (past >> 28)) & 1) << 30);
}

} // namespace

// Seeds are scrambled because a state with few ones gives a long, nearly empty stretch.
prbs::prbs(std::uint64_t seed) : d_past(std::mt19937_64(seed)() % past_mask + 1) {}

std::optional<prbs> prbs::recognise(const std::uint8_t* bytes, std::size_t count)
{
    constexpr int state_bytes = 4;
    constexpr int proof_bytes = 6;
    std::uint32_t past = 0;
    int foreseen = 0;
    for (std::size_t i = 0; i < count; ++i) {
        const bool follows = i >= state_bytes && past != 0 && bytes[i] == byte_after(past);
        foreseen = follows ? foreseen + 1 : 0;
        past = followed_by(past, bytes[i]);
        if (foreseen == proof_bytes) {
            for (std::size_t bit = 0; bit < 8 * (i + 1); ++bit) {
                past = one_bit_earlier(past);
            }
            prbs found(0);
            found.d_past = past;
            return found;
        }
    }
    return std::nullopt;
}

void prbs::generate(std::uint8_t* bytes, std::size_t count)
{
    std::uint32_t past = d_past;
    for (std::size_t i = 0; i < count; ++i) {
        bytes[i] = byte_after(past);
        past = followed_by(past, bytes[i]);
    }
    d_past = past;
}

} // namespace gr::spacetime
