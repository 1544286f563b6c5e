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
    const int first = n_tx <= 2 ? 0 : 2 * block % n_tx;
    return {first, first + 1 == n_tx ? 0 : first + 1};
}

} // namespace

header_block header_block_of(int block, int bits, int n_tx)
{
    const auto part = [&](int place) { return root_half * (1 - 2 * (bits >> place & 1)); };
    const gr_complex first(part(3), part(2));
    const gr_complex second(part(1), part(0));
    header_block sent{};
    if (n_tx == 1) {
        sent[0][0] = first;
        sent[1][0] = second;
        return sent;
    }
    const auto [a, b] = antennas_of_block(block, n_tx);
    sent[0][a] = root_half * first;
    sent[0][b] = root_half * second;
    sent[1][a] = -root_half * std::conj(second);
    sent[1][b] = root_half * std::conj(first);
    return sent;
}

void write_header(const header_bytes& bytes, symbol_streams& burst)
{
    const soft_header signs = encode_header(bytes);
    const int n_tx = static_cast<int>(burst.size());
    for (int block = 0; block < header_symbols / 2; ++block) {
        int bits = 0;
        for (int bit = 4 * block; bit < 4 * block + 4; ++bit) {
            bits = bits << 1 | (signs[bit] < 0 ? 1 : 0);
        }
        const header_block sent = header_block_of(block, bits, n_tx);
        for (int tx = 0; tx < n_tx; ++tx) {
            burst[tx][preamble_symbols + 2 * block] = sent[0][tx];
            burst[tx][preamble_symbols + 2 * block + 1] = sent[1][tx];
        }
    }
}

void combine_block(int block, int n_tx, const gr_complex* received, const gr_complex* gains,
                   float* soft)
{
    const auto [a, b] = antennas_of_block(block, n_tx);
    gr_complex first = std::conj(gains[a]) * received[0];
    gr_complex second = std::conj(gains[a]) * received[1];
    if (n_tx > 1) {
        first += gains[b] * std::conj(received[1]);
        second = std::conj(gains[b]) * received[0] - gains[a] * std::conj(received[1]);
    }
    soft[0] += first.real();
    soft[1] += first.imag();
    soft[2] += second.real();
    soft[3] += second.imag();
}

soft_header combine_header(const symbol_streams& received, int n_tx, const link_gains& gains)
{
    soft_header soft{};
    for (std::size_t rx = 0; rx < received.size(); ++rx) {
        for (int block = 0; block < header_symbols / 2; ++block) {
            combine_block(block, n_tx, &received[rx][preamble_symbols + 2 * block],
                          gains[rx].data(), &soft[4 * block]);
        }
    }
    return soft;
}

} // namespace gr::spacetime::single_carrier
