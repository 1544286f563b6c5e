#include "codes/block_codes.h"

#include "codes/constellations.h"

#include <algorithm>
#include <cmath>

namespace gr::spacetime
{

std::vector<symbol_tap> design_taps(const block_design& design)
{
    std::vector<symbol_tap> taps;
    for (int period = 0; period < static_cast<int>(design.size()); ++period) {
        for (int antenna = 0; antenna < static_cast<int>(design[period].size()); ++antenna) {
            if (const int entry = design[period][antenna]; entry != 0) {
                taps.push_back({std::abs(entry) % star - 1, period, antenna,
                                entry > 0 ? 1.0F : -1.0F, std::abs(entry) > star});
            }
        }
    }
    const float gain = 1 / std::sqrt(static_cast<float>(taps.size()) / design.size());
    for (symbol_tap& tap : taps) {
        tap.gain *= gain;
    }
    return taps;
}

std::vector<symbol_tap> orthogonal_taps(int n_tx)
{
    if (n_tx == 2) {
        return design_taps({{1, 2}, {-(2 + star), 1 + star}});
    }
    block_design design = {{1, 2, 3, 0},
                           {-(2 + star), 1 + star, 0, -3},
                           {-(3 + star), 0, 1 + star, 2},
                           {0, 3 + star, -(2 + star), 1}};
    for (auto& row : design) {
        row.resize(n_tx);
    }
    return design_taps(design);
}

trellis shape_of_taps(const std::vector<symbol_tap>& taps,
                      const std::vector<gr_complex>& constellation)
{
    trellis section;
    section.taps = taps;
    for (const auto& tap : taps) {
        section.symbols = std::max(section.symbols, tap.symbol + 1);
        section.periods = std::max(section.periods, tap.period + 1);
        section.n_tx = std::max(section.n_tx, tap.antenna + 1);
    }
    section.bits = section.symbols * static_cast<int>(std::lround(std::log2(constellation.size())));
    return section;
}

trellis linear_block_section(const std::vector<symbol_tap>& taps,
                             const std::vector<gr_complex>& constellation)
{
    trellis section = shape_of_taps(taps, constellation);
    const int label_bits = section.bits / section.symbols;
    section.next_state.assign(section.inputs(), 0);
    section.codewords.resize(section.inputs() * section.codeword_size());
    for (int input = 0; input < section.inputs(); ++input) {
        for (const auto& tap : taps) {
            const int shift = (section.symbols - 1 - tap.symbol) * label_bits;
            const gr_complex point = constellation[(input >> shift) % constellation.size()];
            section.codewords[(input * section.periods + tap.period) * section.n_tx + tap.antenna] =
                tap.gain * (tap.conjugated ? std::conj(point) : point);
        }
    }
    return section;
}

code_definition listed_orthogonal_code(int n_tx, const std::vector<gr_complex>& constellation)
{
    code_definition definition;
    definition.constellation = constellation;
    definition.section = linear_block_section(orthogonal_taps(n_tx), constellation);
    return definition;
}

std::vector<gr_complex> orthogonal_pilot(int n_tx)
{
    std::vector<gr_complex> pilot;
    for (int period = 0; period < n_tx; ++period) {
        for (int antenna = 0; antenna < n_tx; ++antenna) {
            pilot.push_back(root_of_unity(period * antenna, n_tx) /
                            std::sqrt(static_cast<float>(n_tx)));
        }
    }
    return pilot;
}

} // namespace gr::spacetime
