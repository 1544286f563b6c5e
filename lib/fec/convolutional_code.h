#pragma once

#include "fec/fec_kernels.h"
#include "fec/mother_code.h"

namespace gr::spacetime::fec
{

/*!
 * The K=7 code of GNU Radio's cc_encoder, terminated, and punctured to 3/4 as in IEEE 802.11a.
 * GNU Radio's cc_decoder is not used: its 8-bit path metrics overflow in the VOLK 2 that
 * distributions ship (VOLK pull request 736).
 */
class convolutional_code final : public mother_code
{
public:
    explicit convolutional_code(code_rate rate);

    static int least_bits(code_rate rate, int message_bits);

    int resize(int message_bits) override;
    std::vector<int> sending_order() const override;
    void encode(const std::uint8_t* message, std::uint8_t* codeword) const override;
    void decode(soft_bit* codeword, std::uint8_t* message) override;

private:
    code_rate d_rate;
    const fec_kernels& d_kernels = fec_kernels_for();
    soft_bit d_signs[trellis_states];
    int d_message_bits = 0;
    std::vector<std::uint64_t> d_decisions;
};

} // namespace gr::spacetime::fec
