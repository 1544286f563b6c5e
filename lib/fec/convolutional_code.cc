#include "fec/convolutional_code.h"

#include <array>

namespace gr::spacetime::fec
{
namespace
{

constexpr int tail_bits = 6;
constexpr int half = trellis_states / 2;

//! The two coded bits for each content of the register, whose lowest bit is the newest.
constexpr auto outputs = [] {
    constexpr unsigned generators[] = {109, 79}; // octal 133 and 171, reversed
    std::array<std::array<std::uint8_t, 2>, 2 * trellis_states> table{};
    for (unsigned recent = 0; recent < table.size(); ++recent) {
        for (int i = 0; i < 2; ++i) {
            table[recent][i] = __builtin_parity(recent & generators[i]);
        }
    }
    return table;
}();

bool is_punctured(code_rate rate, int place)
{
    return rate == code_rate::three_quarters && (place % 6 == 3 || place % 6 == 4);
}

} // namespace

convolutional_code::convolutional_code(code_rate rate) : d_rate(rate)
{
    for (int i = 0; i < trellis_states; ++i) {
        d_signs[i] = 1 - 2 * outputs[2 * (i % half)][i / half];
    }
}

int convolutional_code::least_bits(code_rate rate, int message_bits)
{
    return bits_at_rate(rate, message_bits + tail_bits);
}

int convolutional_code::resize(int message_bits)
{
    d_message_bits = message_bits;
    return 2 * (message_bits + tail_bits);
}

std::vector<int> convolutional_code::sending_order() const
{
    const int length = 2 * (d_message_bits + tail_bits);
    std::vector<int> order;
    order.reserve(length);
    for (const bool punctured : {false, true}) {
        for (int place = 0; place < length; ++place) {
            if (is_punctured(d_rate, place) == punctured) {
                order.push_back(place);
            }
        }
    }
    return order;
}

void convolutional_code::encode(const std::uint8_t* message, std::uint8_t* codeword) const
{
    const int message_bits = d_message_bits;
    unsigned recent = 0;
    for (int step = 0; step < message_bits + tail_bits; ++step) {
        recent = (recent << 1 | (step < message_bits ? message[step] : 0)) % outputs.size();
        codeword[2 * step] = outputs[recent][0];
        codeword[2 * step + 1] = outputs[recent][1];
    }
}

void convolutional_code::decode(soft_bit* codeword, std::uint8_t* message)
{
    const int message_bits = d_message_bits;
    const int steps = message_bits + tail_bits;
    d_decisions.resize(steps);
    std::uint64_t* const decisions = d_decisions.data();
    d_kernels.add_compare_select(codeword, steps, d_signs, decisions);
    unsigned state = 0;
    for (int step = steps - 1; step >= 0; --step) {
        const unsigned oldest = (decisions[step] >> (state / 2 + half * (state % 2))) & 1;
        const unsigned recent = oldest << tail_bits | state;
        for (int i = 0; i < 2; ++i) {
            codeword[2 * step + i] = surest_input * (1 - 2 * outputs[recent][i]);
        }
        if (step < message_bits) {
            message[step] = state % 2;
        }
        state = recent >> 1;
    }
}

} // namespace gr::spacetime::fec
