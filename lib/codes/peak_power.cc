#include "codes/peak_power.h"

#include <cmath>

namespace gr::spacetime
{
namespace
{

// In any one direction, each symbol reaches its furthest whatever the others do.
float furthest_reach(const trellis& section, int entry, gr_complex direction)
{
    float reach = 0;
    for (int symbol = 0; symbol < section.symbols; ++symbol) {
        const gr_complex* parts = &section.dispersion[2 * symbol * section.codeword_size() + entry];
        const gr_complex slope((parts[0] * direction).real(),
                               (parts[section.codeword_size()] * direction).real());
        float furthest = -HUGE_VALF;
        for (const gr_complex point : section.points) {
            furthest = std::max(furthest, (point * std::conj(slope)).real());
        }
        reach += furthest;
    }
    return reach;
}

} // namespace

float peak_power(const trellis& section)
{
    float power = 0;
    for (const gr_complex entry : section.codewords) {
        power = std::max(power, std::norm(entry));
    }
    constexpr int directions = 64;
    for (int turn = 0; !section.is_listed() && turn < directions; ++turn) {
        const auto direction = gr_complex(std::polar(1.0, 2 * M_PI * turn / directions));
        for (int entry = 0; entry < section.codeword_size(); ++entry) {
            const float reach =
                furthest_reach(section, entry, direction) / std::cos(M_PI / directions);
            power = std::max(power, reach * reach);
        }
    }
    return power;
}

} // namespace gr::spacetime
