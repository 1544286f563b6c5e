#pragma once

#include "fec/ldpc_code.h"

namespace gr::spacetime::fec
{

//! A message shared evenly among as few IEEE 802.11n words as hold it, each filled up with zeros
//! that are not sent. Puncturing parity bits then restores the rate.
class shortened_ldpc final : public mother_code
{
public:
    explicit shortened_ldpc(code_rate rate);

    static int least_bits(code_rate rate, int message_bits);

    int resize(int message_bits) override;
    std::vector<int> sending_order() const override;
    void encode(const std::uint8_t* message, std::uint8_t* codeword) const override;
    void decode(soft_bit* codeword, std::uint8_t* message) override;

private:
    struct division {
        division(code_rate rate, int bits);
        //! The message bits in a word.
        int share(int word) const { return (message_bits + words - 1 - word) / words; }

        int message_bits;
        int words;
        int size = 0; // which of wifi_matrices()
        const base_matrix* matrix;
    };

    code_rate d_rate;
    division d_division;
    std::vector<ldpc_decoder> d_decoders; // by size
};

} // namespace gr::spacetime::fec
