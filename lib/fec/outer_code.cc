#include "fec/outer_code.h"

#include "fec/convolutional_code.h"
#include "fec/shortened_ldpc.h"
#include "support/arguments.h"

#include <boost/endian/conversion.hpp>

#include <algorithm>
#include <cmath>

namespace gr::spacetime::fec
{
namespace
{

bool is_ldpc(scheme code) { return code == scheme::ldpc_1_2 || code == scheme::ldpc_3_4; }

code_rate rate_of(scheme code)
{
    return code == scheme::conv_1_2 || code == scheme::ldpc_1_2 ? code_rate::half
                                                                : code_rate::three_quarters;
}

std::unique_ptr<mother_code> make_mother(scheme code)
{
    if (code == scheme::none) {
        refuse("an outer code needs a scheme other than none");
    }
    if (is_ldpc(code)) {
        return std::make_unique<shortened_ldpc>(rate_of(code));
    }
    return std::make_unique<convolutional_code>(rate_of(code));
}

// Fisher and Yates's shuffle. Any regular interleaver has packet lengths at which its stride
// matches a frame or an OFDM symbol, and neighbouring bits then fade together.
void interleave(std::vector<int>& places)
{
    std::uint32_t random = 0;
    for (std::size_t i = 1; i < places.size(); ++i) {
        random = 1664525 * random + 1013904223;
        std::swap(places[i], places[(std::uint64_t{random} * (i + 1)) >> 32]);
    }
}

template <typename BitAt>
void pack(int bytes, std::uint8_t* packed, const BitAt& bit_at)
{
    for (int byte = 0; byte < bytes; ++byte) {
        unsigned value = 0;
        for (int bit = 0; bit < 8; ++bit) {
            value = 2 * value + bit_at(8 * byte + bit);
        }
        packed[byte] = static_cast<std::uint8_t>(value);
    }
}

} // namespace

const std::vector<std::string>& scheme_names()
{
    static const std::vector<std::string> names = {"none", "conv-1/2", "conv-3/4", "ldpc-1/2",
                                                   "ldpc-3/4"};
    return names;
}

scheme find_scheme(const std::string& name)
{
    return static_cast<scheme>(find_name("fec", name, scheme_names()));
}

int least_coded_bytes(scheme code, int message_bytes)
{
    if (code == scheme::none) {
        return message_bytes;
    }
    const auto least_bits =
        is_ldpc(code) ? shortened_ldpc::least_bits : convolutional_code::least_bits;
    return (least_bits(rate_of(code), 8 * message_bytes) + 7) / 8;
}

outer_code::outer_code(scheme code) : d_scheme(code), d_mother(make_mother(code)) {}

void outer_code::fit(int message_bytes, int coded_bytes)
{
    if (message_bytes == d_message_bytes && 8 * coded_bytes == static_cast<int>(d_source.size()) &&
        !d_source.empty()) {
        return;
    }
    constexpr int most_bytes = 1 << 24;
    in_range("the message's length in bytes", message_bytes, 1, most_bytes);
    in_range("the coded length in bytes", coded_bytes, least_coded_bytes(d_scheme, message_bytes),
             4 * most_bytes);
    d_message_bytes = message_bytes;
    d_message_bits.resize(8 * message_bytes);
    const int mother_bits = d_mother->resize(8 * message_bytes);
    d_mother_bits.resize(mother_bits);
    d_arrived.resize(8 * coded_bytes);
    d_soft.resize(mother_bits);

    d_source = d_mother->sending_order();
    const std::size_t once = d_source.size();
    d_source.resize(8 * coded_bytes);
    for (std::size_t i = once; i < d_source.size(); ++i) {
        d_source[i] = d_source[i - once];
    }
    interleave(d_source);

    d_first_sent.assign(mother_bits, -1);
    d_repeats.clear();
    for (int i = 0; i < 8 * coded_bytes; ++i) {
        if (int& first = d_first_sent[d_source[i]]; first < 0) {
            first = i;
        } else {
            d_repeats.push_back(i);
        }
    }
    std::stable_sort(d_repeats.begin(), d_repeats.end(),
                     [&](int a, int b) { return d_source[a] < d_source[b]; });
    d_repeated.clear();
    for (const int place : d_repeats) {
        if (d_repeated.empty() || d_repeated.back() != d_source[place]) {
            d_repeated.push_back(d_source[place]);
        }
    }
    d_unsent.clear();
    for (int i = 0; i < mother_bits; ++i) {
        if (d_first_sent[i] < 0) {
            d_first_sent[i] = 0;
            d_unsent.push_back(i);
        }
    }
}

void outer_code::encode(const std::uint8_t* message, int message_bytes, std::uint8_t* coded,
                        int coded_bytes)
{
    fit(message_bytes, coded_bytes);
    std::uint8_t* const bits = d_message_bits.data();
    for (int i = 0; i < 8 * message_bytes; ++i) {
        bits[i] = (message[i / 8] >> (7 - i % 8)) & 1;
    }
    d_mother->encode(bits, d_mother_bits.data());
    pack(coded_bytes, coded, [word = d_mother_bits.data(), source = d_source.data()](int i) {
        return word[source[i]];
    });
}

void outer_code::decode(const float* llrs, int coded_bytes, std::uint8_t* message,
                        int message_bytes)
{
    fit(message_bytes, coded_bytes);
    // Gathering is several times faster than adding each bit into its place.
    d_kernels.quantise(llrs, 8 * coded_bytes, d_arrived.data());
    std::transform(d_first_sent.begin(), d_first_sent.end(), d_soft.begin(),
                   [arrived = d_arrived.data()](int place) { return arrived[place]; });
    for (const int bit : d_unsent) {
        d_soft[bit] = 0;
    }
    // Repeats are summed before they are rounded, as each may be under a step.
    const auto known = [llrs](int place) { return std::isnan(llrs[place]) ? 0 : llrs[place]; };
    d_combined.clear();
    for (std::size_t i = 0; i < d_repeats.size(); ++i) {
        const int bit = d_source[d_repeats[i]];
        if (i == 0 || bit != d_source[d_repeats[i - 1]]) {
            d_combined.push_back(known(d_first_sent[bit]));
        }
        d_combined.back() += known(d_repeats[i]);
    }
    d_kernels.quantise(d_combined.data(), static_cast<int>(d_combined.size()), d_arrived.data());
    for (std::size_t i = 0; i < d_repeated.size(); ++i) {
        d_soft[d_repeated[i]] = d_arrived[i];
    }
    d_mother->decode(d_soft.data(), d_message_bits.data());
    // One product moves eight bytes' low bits into the top byte.
    for (int byte = 0; byte < message_bytes; ++byte) {
        const auto bits = boost::endian::load_little_u64(&d_message_bits[8 * byte]);
        message[byte] = static_cast<std::uint8_t>(bits * 0x8040201008040201 >> 56);
    }
}

void outer_code::decided_bits(std::uint8_t* coded) const
{
    pack(static_cast<int>(d_source.size() / 8), coded,
         [soft = d_soft.data(), source = d_source.data()](int i) { return soft[source[i]] < 0; });
}

void outer_code::decided_llrs(float* llrs) const
{
    for (std::size_t i = 0; i < d_source.size(); ++i) {
        llrs[i] = d_soft[d_source[i]] * (-1.0F / steps_per_nat);
    }
}

} // namespace gr::spacetime::fec
