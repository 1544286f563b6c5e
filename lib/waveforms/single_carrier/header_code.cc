#include "waveforms/single_carrier/header_code.h"

#include <cmath>

namespace gr::spacetime::single_carrier
{
namespace
{

static_assert(2 * header_symbols == header_air_bits);
constexpr auto root_half = static_cast<float>(M_SQRT1_2);

// With more than two antennas the blocks take turns, and the code gathers the diversity.
std::pair<int, int> antennas_of_block(int block, int n_tx)
{
    return {2 * block % n_tx, (2 * block + 1) % n_tx};
}

gr_complex nearest_qpsk(gr_complex soft)
{
    return {std::copysign(root_half, soft.real()), std::copysign(root_half, soft.imag())};
}

//! What the block's two antennas send in its two periods; a lone antenna is the first.
using header_block = std::array<std::array<gr_complex, 2>, 2>;

header_block block_of(gr_complex first, gr_complex second, int n_tx)
{
    if (n_tx == 1) {
        return {{{first, 0}, {second, 0}}};
    }
    first *= root_half;
    second *= root_half;
    return {{{first, second}, {-std::conj(second), std::conj(first)}}};
}

} // namespace

void write_header(const header_bytes& bytes, symbol_streams& burst)
{
    const soft_header signs = encode_header(bytes);
    const auto part = [&](int bit) { return root_half * signs[bit]; };
    const int n_tx = static_cast<int>(burst.size());
    for (auto& antenna : burst) {
        std::fill_n(&antenna[preamble_symbols], header_symbols, 0);
    }
    for (int block = 0; block < header_symbols / 2; ++block) {
        const header_block sent = block_of({part(4 * block), part(4 * block + 1)},
                                           {part(4 * block + 2), part(4 * block + 3)}, n_tx);
        const auto [a, b] = antennas_of_block(block, n_tx);
        for (int period = 0; period < 2; ++period) {
            burst[a][preamble_symbols + 2 * block + period] += sent[period][0];
            burst[b][preamble_symbols + 2 * block + period] += sent[period][1];
        }
    }
}

soft_header combine_header(const symbol_streams& received, int n_tx, link_gains gains,
                           const per_rx<float>& weights, float agility)
{
    soft_header soft;
    for (int block = 0; block < header_symbols / 2; ++block) {
        const auto [a, b] = antennas_of_block(block, n_tx);
        gr_complex first = 0;
        gr_complex second = 0;
        for (std::size_t rx = 0; rx < received.size(); ++rx) {
            const gr_complex* y = &received[rx][preamble_symbols + 2 * block];
            const gr_complex from_a = weights[rx] * gains[rx][a];
            const gr_complex from_b = weights[rx] * gains[rx][b];
            if (n_tx == 1) {
                first += std::conj(from_a) * y[0];
                second += std::conj(from_a) * y[1];
            } else {
                first += std::conj(from_a) * y[0] + from_b * std::conj(y[1]);
                second += std::conj(from_b) * y[0] - from_a * std::conj(y[1]);
            }
        }
        soft[4 * block] = first.real();
        soft[4 * block + 1] = first.imag();
        soft[4 * block + 2] = second.real();
        soft[4 * block + 3] = second.imag();
        if (agility == 0) {
            continue;
        }
        const header_block sent = block_of(nearest_qpsk(first), nearest_qpsk(second), n_tx);
        const float step = n_tx == 1 ? agility / 2 : agility;
        for (std::size_t rx = 0; rx < received.size(); ++rx) {
            for (int period = 0; period < 2; ++period) {
                const gr_complex error = received[rx][preamble_symbols + 2 * block + period] -
                                         gains[rx][a] * sent[period][0] -
                                         gains[rx][b] * sent[period][1];
                gains[rx][a] += step * error * std::conj(sent[period][0]);
                gains[rx][b] += step * error * std::conj(sent[period][1]);
            }
        }
    }
    return soft;
}

} // namespace gr::spacetime::single_carrier
