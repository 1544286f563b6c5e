// The error-correcting codes that protect a packet. docs/air-format.md defines their bits.
#pragma once

#include "fec/fec_kernels.h"
#include "fec/mother_code.h"

#include <memory>
#include <string>
#include <vector>

namespace gr::spacetime::fec
{

//! The values are those that a burst's header carries.
enum class scheme { none, conv_1_2, conv_3_4, ldpc_1_2, ldpc_3_4 };
constexpr int scheme_count = 5;

//! "none", "conv-1/2" and so on, indexed by scheme.
const std::vector<std::string>& scheme_names();
scheme find_scheme(const std::string& name);
inline const std::string& name_of(scheme code) { return scheme_names()[static_cast<int>(code)]; }

//! The fewest bytes that carry `message_bytes` at the scheme's rate.
int least_coded_bytes(scheme code, int message_bytes);

/*!
 * A code fitted to any message length, and interleaved. Bytes are most significant bit first.
 *
 * `coded_bytes` is the room on the air, at least least_coded_bytes(). What is spare carries
 * punctured bits and then repeats, so rounding up to whole frames wastes nothing.
 * One object serves one thread at a time, and is fastest while the sizes stay the same.
 */
class outer_code
{
public:
    //! Any scheme but none.
    explicit outer_code(scheme code);

    void encode(const std::uint8_t* message, int message_bytes, std::uint8_t* coded,
                int coded_bytes);

    /*!
     * `llrs` holds log P(1)/P(0) for each of the 8 * coded_bytes bits. Zero and NaN are erasures.
     * LDPC decoding needs them to scale; Viterbi decoding needs them only in proportion.
     */
    void decode(const float* llrs, int coded_bytes, std::uint8_t* message, int message_bytes);

    //! The last decode()'s verdict on every coded bit: what encode() gave, if the message is right.
    void decided_bits(std::uint8_t* coded) const;
    //! The same as log P(1)/P(0), input included. Viterbi's decisions all have the largest size.
    void decided_llrs(float* llrs) const;

private:
    void fit(int message_bytes, int coded_bytes);

    scheme d_scheme;
    const fec_kernels& d_kernels = fec_kernels_for();
    std::unique_ptr<mother_code> d_mother;
    int d_message_bytes = 0;
    std::vector<int> d_source;     // each coded bit's place in the mother codeword
    std::vector<int> d_first_sent; // the reverse; 0 for the mother's bits in d_unsent
    std::vector<int> d_unsent;
    std::vector<int> d_repeats;  // coded bits that are not the first of their source
    std::vector<int> d_repeated; // their sources; both lists rise by source
    std::vector<std::uint8_t> d_message_bits;
    std::vector<std::uint8_t> d_mother_bits;
    std::vector<soft_bit> d_arrived;
    std::vector<float> d_combined;
    std::vector<soft_bit> d_soft;
};

} // namespace gr::spacetime::fec
