#include "fec/shortened_ldpc.h"

#include <algorithm>

namespace gr::spacetime::fec
{

shortened_ldpc::division::division(code_rate rate, int bits) : message_bits(bits)
{
    const auto& matrices = wifi_matrices(rate);
    words = (bits - 1) / matrices.back().message_bits() + 1;
    while (matrices[size].message_bits() < share(0)) {
        ++size;
    }
    matrix = &matrices[size];
}

shortened_ldpc::shortened_ldpc(code_rate rate)
    : d_rate(rate), d_division(rate, 1),
      d_decoders(wifi_matrices(rate).begin(), wifi_matrices(rate).end())
{
}

// At most half the parity is punctured, so the shortest messages go at a lower rate.
int shortened_ldpc::least_bits(code_rate rate, int message_bits)
{
    const division divided(rate, message_bits);
    const int parity_bits = divided.words * divided.matrix->parity_bits();
    return std::max(bits_at_rate(rate, message_bits), message_bits + (parity_bits + 1) / 2);
}

int shortened_ldpc::resize(int message_bits)
{
    d_division = division(d_rate, message_bits);
    return d_division.words * d_division.matrix->length();
}

// Every other parity block goes last, so that each punctured bit is alone in its checks. Puncturing
// the word's end, as IEEE 802.11n does, is up to 0.4 dB worse.
std::vector<int> shortened_ldpc::sending_order() const
{
    const base_matrix& matrix = *d_division.matrix;
    std::vector<int> order;
    order.reserve(d_division.words * matrix.length());
    for (int word = 0; word < d_division.words; ++word) {
        for (int bit = 0; bit < d_division.share(word); ++bit) {
            order.push_back(word * matrix.length() + bit);
        }
    }
    for (const int first_block : {0, 1}) {
        for (int block = first_block; block < matrix.rows(); block += 2) {
            const int start = matrix.message_bits() + block * matrix.lifting;
            for (int bit = start; bit < start + matrix.lifting; ++bit) {
                for (int word = 0; word < d_division.words; ++word) {
                    order.push_back(word * matrix.length() + bit);
                }
            }
        }
    }
    return order;
}

void shortened_ldpc::encode(const std::uint8_t* message, std::uint8_t* codeword) const
{
    const base_matrix& matrix = *d_division.matrix;
    for (int word = 0; word < d_division.words; ++word, codeword += matrix.length()) {
        const int share = d_division.share(word);
        std::fill(std::copy_n(message, share, codeword), codeword + matrix.message_bits(), 0);
        add_parity(matrix, codeword);
        message += share;
    }
}

void shortened_ldpc::decode(soft_bit* codeword, std::uint8_t* message)
{
    const base_matrix& matrix = *d_division.matrix;
    for (int word = 0; word < d_division.words; ++word, codeword += matrix.length()) {
        const int share = d_division.share(word);
        std::fill(codeword + share, codeword + matrix.message_bits(), ldpc_decoder::known_zero);
        d_decoders[d_division.size].decode(codeword);
        message = std::transform(codeword, codeword + share, message,
                                 [](soft_bit belief) { return belief < 0; });
    }
}

} // namespace gr::spacetime::fec
