#include "detectors/cautions.h"

#include <algorithm>
#include <random>

namespace gr::spacetime
{
namespace
{

bool is_negative_of(const trellis& section, int branch, int other)
{
    const gr_complex* codeword = section.codeword(branch);
    return std::equal(codeword, codeword + section.codeword_size(), section.codeword(other),
                      [](gr_complex a, gr_complex b) { return std::norm(a + b) < 1e-6F; });
}

bool is_symmetric(const std::vector<gr_complex>& points)
{
    return std::all_of(points.begin(), points.end(), [&](gr_complex point) {
        return std::any_of(points.begin(), points.end(),
                           [&](gr_complex other) { return std::norm(point + other) < 1e-6F; });
    });
}

} // namespace

// A half turn is among the symmetries of every PSK and QAM code that has any. So this follows a
// random path, and the states in which its negative could be.
bool is_ambiguous(const frame_format& frame)
{
    if (frame.pilot_blocks() > 0 || frame.is_differential()) {
        return false;
    }
    if (frame.section().codewords.empty()) {
        return is_symmetric(frame.code().constellation());
    }
    std::minstd_rand random;
    std::vector<bool> reached(frame.section().states);
    reached[0] = true;
    int state = 0;
    constexpr std::size_t enough_steps = 64;
    for (std::size_t step = 0; step < std::min(frame.steps().size(), enough_steps); ++step) {
        const trellis& section = *frame.steps()[step].section;
        const int taken = section.branch(state, static_cast<int>(random() >> 8) % section.inputs());
        std::vector<bool> next(reached.size());
        for (int branch = 0; branch < section.branches(); ++branch) {
            if (reached[branch >> section.bits] && is_negative_of(section, branch, taken)) {
                next[section.next_state[branch]] = true;
            }
        }
        reached = next;
        state = section.next_state[taken];
    }
    return std::find(reached.begin(), reached.end(), true) != reached.end();
}

std::string unfixed_rotation(const frame_format& frame)
{
    return "nothing in this " + frame.code().name() +
           " frame fixes the channel's rotation, so whole frames will come out wrong; ";
}

std::string missing_pilots(const frame_format& frame)
{
    if (frame.pilot_blocks() == 0 && frame.is_differential()) {
        return "pilot_blocks is 0, so the first " + std::to_string(frame.code().block_bits()) +
               " bits of every frame are a guess; one pilot block would be their reference";
    }
    if (is_ambiguous(frame)) {
        return unfixed_rotation(frame) + "add a pilot block, or use an asym- or sm- code";
    }
    return "";
}

} // namespace gr::spacetime
