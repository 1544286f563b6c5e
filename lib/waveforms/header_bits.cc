#include "waveforms/header_bits.h"

#include "waveforms/whitening.h"

#include <algorithm>

namespace gr::spacetime
{
namespace
{

constexpr int header_bits = 64;
constexpr int air_bits = header_air_bits;
constexpr int code_steps = air_bits / 3;
constexpr int code_states = 64;
constexpr unsigned generators[] = {0133, 0171, 0165};
constexpr int interleaver_stride = 29;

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

} // namespace

soft_header encode_header(const header_bytes& bytes)
{
    float coded[air_bits];
    unsigned recent = 0;
    for (int step = 0; step < code_steps; ++step) {
        const unsigned bit = step < header_bits ? (bytes[step / 8] >> (7 - step % 8)) & 1 : 0;
        recent = (bit << 6) | (recent >> 1);
        for (int i = 0; i < 3; ++i) {
            coded[3 * step + i] = 1 - 2 * __builtin_parity(recent & generators[i]);
        }
    }
    soft_header signs;
    for (int bit = 0; bit < air_bits; ++bit) {
        signs[bit] = coded[coded_index(bit)] * signs_of_header().whitening[bit];
    }
    return signs;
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

} // namespace gr::spacetime
