#include "waveforms/whitening.h"

namespace gr::spacetime
{

// Bit n is the sum of bits n - 14 and n - 15, and the first 15 are ones.
const std::vector<std::uint8_t>& whitening_table()
{
    static const auto table = [] {
        std::vector<std::uint8_t> bytes(whitening_period);
        unsigned coming = 0x7FFF;
        for (int bit = 0; bit < 8 * whitening_period; ++bit) {
            bytes[bit / 8] = static_cast<std::uint8_t>((bytes[bit / 8] << 1) | (coming >> 14));
            coming = ((coming << 1) | (((coming >> 14) ^ (coming >> 13)) & 1)) & 0x7FFF;
        }
        return bytes;
    }();
    return table;
}

} // namespace gr::spacetime
