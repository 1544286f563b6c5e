#include "waveforms/single_carrier/header_code.h"

#include "waveforms/whitening.h"

#include <cmath>

namespace gr::spacetime::single_carrier
{
namespace
{

constexpr int header_bits = 64;
constexpr int air_bits = 2 * header_symbols;
constexpr int code_steps = air_bits / 3;
constexpr int code_states = 64;
constexpr unsigned generators[] = {0133, 0171, 0165};
constexpr int interleaver_stride = 29;
constexpr auto root_half = static_cast<float>(M_SQRT1_2);

int coded_index(int air_bit) { return air_bit * interleaver_stride % air_bits; }
int whitening_bit(int air_bit) { return (whitening_table()[air_bit / 8] >> (7 - air_bit % 8)) & 1; }

//! What the code's three outputs and the whitening do to the sign of a soft value.
struct header_signs {
    float output[3][code_states / 2]; // from state 2 i with input 0
    float whitening[air_bits];

    header_signs()
    {
        for (int i = 0; i < 3 * code_states / 2; ++i) {
            output[i % 3][i / 3] = 1 - 2 * __builtin_parity(2 * (i / 3) & generators[i % 3]);
        }
        for (int bit = 0; bit < air_bits; ++bit) {
            whitening[bit] = 1 - 2 * whitening_bit(bit);
        }
    }
};

const header_signs& signs_of_header()
{
    static const header_signs signs;
    return signs;
}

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
    float coded[air_bits];
    unsigned recent = 0;
    for (int step = 0; step < code_steps; ++step) {
        const unsigned bit = step < header_bits ? (bytes[step / 8] >> (7 - step % 8)) & 1 : 0;
        recent = (bit << 6) | (recent >> 1);
        for (int i = 0; i < 3; ++i) {
            coded[3 * step + i] = root_half * (1 - 2 * __builtin_parity(recent & generators[i]));
        }
    }
    const float* const whitening = signs_of_header().whitening;
    const auto part = [&](int bit) { return coded[coded_index(bit)] * whitening[bit]; };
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

// Viterbi's algorithm. Every generator taps both ends of the register, so the four branches from
// states 2 i and 2 i + 1 to states i and i + 32 have one metric, up to its sign.
header_bytes decode_header(const soft_header& soft)
{
    const header_signs& signs = signs_of_header();
    float coded[air_bits];
    for (int bit = 0; bit < air_bits; ++bit) {
        coded[coded_index(bit)] = soft[bit] * signs.whitening[bit];
    }
    constexpr int half = code_states / 2;
    float scores[2][code_states];
    std::fill_n(scores[0], code_states, -1e30F);
    scores[0][0] = 0;
    float lead_of_odd[code_steps][code_states];
    for (int step = 0; step < code_steps; ++step) {
        const float* const before = scores[step % 2];
        float* const after = scores[1 - step % 2];
        const float* const seen = &coded[3 * step];
        for (int i = 0; i < half; ++i) {
            const float match = seen[0] * signs.output[0][i] + seen[1] * signs.output[1][i] +
                                seen[2] * signs.output[2][i];
            const float even = before[2 * i];
            const float odd = before[2 * i + 1];
            after[i] = std::max(even + match, odd - match);
            after[i + half] = std::max(even - match, odd + match);
            lead_of_odd[step][i] = (odd - match) - (even + match);
            lead_of_odd[step][i + half] = (odd + match) - (even - match);
        }
    }
    header_bytes bytes{};
    int state = 0;
    for (int step = code_steps - 1; step >= 0; --step) {
        if (step < header_bits) {
            bytes[step / 8] |= (state / half) << (7 - step % 8);
        }
        state = 2 * (state % half) + (lead_of_odd[step][state] > 0 ? 1 : 0);
    }
    return bytes;
}

} // namespace gr::spacetime::single_carrier
