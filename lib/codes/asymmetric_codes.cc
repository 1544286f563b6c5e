#include "codes/asymmetric_codes.h"

#include "codes/block_codes.h"
#include "codes/constellations.h"

#include <algorithm>
#include <cmath>

namespace gr::spacetime
{
namespace
{

// The paper's own value at 15 dB. A frame format scales each of its blocks afresh.
constexpr double nominal_mse = 0.04;

// Half the smallest turn that leaves the code as it was. That is the paper's {1, j} for BPSK, but
// Alamouti's code for QPSK or 16-QAM has quarter turns, which map {1, j} blocks onto each other.
double symmetry_breaking_angle(const code_definition& symmetric)
{
    if (symmetric.section.n_tx > 2) {
        return M_PI / 2; // the four-antenna design has no symmetry but its sign
    }
    const auto points = static_cast<double>(symmetric.constellation.size());
    return M_PI / (points == 16 ? 4 : points);
}

// G^(stride * l) times the pilot block, which spreads each period's power over the antennas.
trellis cyclic_powers(int order, const std::vector<int>& exponents, int bits, int stride)
{
    const int n_tx = static_cast<int>(exponents.size());
    const std::vector<gr_complex> spread = orthogonal_pilot(n_tx);
    trellis section;
    section.bits = bits;
    section.periods = section.n_tx = section.symbols = n_tx;
    section.next_state.assign(section.inputs(), 0);
    section.codewords.resize(section.inputs() * spread.size());
    for (int entry = 0; entry < n_tx * n_tx; ++entry) {
        const int period = entry / n_tx;
        section.taps.push_back({period, period, entry % n_tx, spread[entry], false});
        for (int power = 0; power < section.inputs(); ++power) {
            section.codewords[gray_label(power) * spread.size() + entry] =
                spread[entry] * root_of_unity(stride * power * exponents[period], order);
        }
    }
    return section;
}

} // namespace

trellis asymmetric_section(const trellis& symmetric, double angle)
{
    const trellis every =
        linear_block_section(symmetric.taps, {1, gr_complex(std::polar(1.0, angle))});
    trellis section = every;
    section.bits = section.symbols = 2;
    section.next_state.resize(section.inputs());
    section.codewords.clear();
    for (int input = 0; input < section.inputs(); ++input) {
        const gr_complex* block = every.codeword(input << (every.bits - section.bits));
        section.codewords.insert(section.codewords.end(), block, block + every.codeword_size());
    }
    const auto fixed = [&](const symbol_tap& tap) { return tap.symbol >= section.symbols; };
    section.taps.erase(std::remove_if(section.taps.begin(), section.taps.end(), fixed),
                       section.taps.end());
    return section;
}

code_definition asymmetric_code(code_definition symmetric)
{
    symmetric.opening = asymmetric_section(symmetric.section, symmetry_breaking_angle(symmetric));
    return symmetric;
}

code_definition asymmetric_cyclic_code(int order, const std::vector<int>& exponents)
{
    const int bits = static_cast<int>(std::lround(std::log2(order))) / 2;
    code_definition definition;
    definition.constellation = natural_psk(1 << bits);
    definition.section = cyclic_powers(order, exponents, bits, 1 << bits);
    definition.opening = cyclic_powers(order, exponents, bits, 1);
    return definition;
}

code_definition self_matching_code(code_definition lower, bool upper_carries_data)
{
    trellis upper;
    if (upper_carries_data) {
        upper = asymmetric_section(lower.section, symmetry_breaking_angle(lower));
    } else {
        upper.periods = upper.n_tx = lower.section.n_tx;
        upper.next_state = {0};
        upper.codewords = orthogonal_pilot(upper.n_tx);
    }
    lower.self_matching = {std::move(upper), lower.section};
    lower.section = self_matching_section(*lower.self_matching, nominal_mse);
    return lower;
}

trellis self_matching_section(const self_matching_parts& parts, double mse)
{
    const auto& [upper, lower] = parts;
    const auto lower_gain = static_cast<float>(std::sqrt(2 / (1 + mse)));
    const auto upper_gain = static_cast<float>(std::sqrt(2 * mse / (1 + mse)));
    trellis section;
    section.bits = upper.bits + lower.bits;
    section.n_tx = lower.n_tx;
    section.periods = 0;
    section.next_state.assign(section.inputs(), 0);

    const auto add_taps = [&](const trellis& part, float gain) {
        for (const symbol_tap& tap : part.taps) {
            section.taps.push_back({section.symbols + tap.symbol, section.periods + tap.period,
                                    tap.antenna, gain * tap.gain, tap.conjugated});
        }
        section.symbols += part.symbols;
        section.periods += part.periods;
    };
    add_taps(upper, upper_gain);
    add_taps(lower, lower_gain);

    const auto add_block = [&](const trellis& part, int input, float gain) {
        for (int entry = 0; entry < part.codeword_size(); ++entry) {
            section.codewords.push_back(gain * part.codeword(input)[entry]);
        }
    };
    for (int input = 0; input < section.inputs(); ++input) {
        add_block(upper, input >> lower.bits, upper_gain);
        add_block(lower, input % lower.inputs(), lower_gain);
    }
    return section;
}

} // namespace gr::spacetime
