#include "fec/convolutional_code.h"
#include "fec/literal_codes.h"
#include "fec/outer_code.h"
#include "support/testing.h"

#include <numeric>

using namespace gr::spacetime::fec;

namespace
{

using bytes = std::vector<std::uint8_t>;

constexpr scheme schemes[] = {scheme::conv_1_2, scheme::conv_3_4, scheme::ldpc_1_2,
                              scheme::ldpc_3_4};

struct coded_message {
    coded_message(outer_code& code, int length, int room, std::mt19937& random)
        : message(length), coded(room)
    {
        std::generate(message.begin(), message.end(), std::ref(random));
        code.encode(message.data(), length, coded.data(), room);
    }

    std::vector<float> llrs(double es_n0_db, std::mt19937& random) const
    {
        literal::bits inverted(8 * coded.size());
        for (std::size_t i = 0; i < inverted.size(); ++i) {
            inverted[i] = ~coded[i / 8] >> (7 - i % 8) & 1;
        }
        const auto beliefs = literal::through_noise(inverted, es_n0_db, random);
        return {beliefs.begin(), beliefs.end()};
    }

    bool survives(outer_code& code, const std::vector<float>& received) const
    {
        bytes decoded(message.size());
        code.decode(received.data(), coded.size(), decoded.data(), decoded.size());
        return decoded == message;
    }

    bytes message;
    bytes coded;
};

} // namespace

TEST(viterbi_finds_the_best_of_all_codewords)
{
    constexpr int length = 10;
    std::vector<literal::bits> codewords;
    convolutional_code code(code_rate::half);
    const int coded_bits = code.resize(length);
    for (int value = 0; value < 1 << length; ++value) {
        literal::bits message(length);
        for (int i = 0; i < length; ++i) {
            message[i] = value >> i & 1;
        }
        literal::bits ours(coded_bits);
        code.encode(message.data(), ours.data());
        CPPUNIT_ASSERT(ours == codewords.emplace_back(literal::convolve(message)));
    }
    std::mt19937 random(1);
    for (int trial = 0; trial < 200; ++trial) {
        // Half the trials hold only the extremes, which strain the 16-bit scores most.
        std::vector<soft_bit> soft(coded_bits);
        for (auto& value : soft) {
            const int drawn = static_cast<int>(random() % (2 * surest_input)) - surest_input;
            value = trial % 2 ? drawn : drawn < 0 ? -surest_input : surest_input;
        }
        const auto misfit = [received = soft](const literal::bits& word) {
            return std::inner_product(word.begin(), word.end(), received.begin(), 0);
        };
        int least = 0;
        for (const auto& word : codewords) {
            least = std::min(least, misfit(word));
        }
        literal::bits message(length);
        code.decode(soft.data(), message.data());
        CPPUNIT_ASSERT_EQUAL(least, misfit(literal::convolve(message)));
    }
}

TEST(every_length_comes_back_with_its_coded_bits)
{
    std::mt19937 random(1);
    for (const scheme which : schemes) {
        outer_code code(which);
        for (int length = 1; length <= 4100; length += length < 250 ? 1 : 275) {
            const int room = least_coded_bytes(which, length) + length % 3 * 7;
            const coded_message sent(code, length, room, random);
            CPPUNIT_ASSERT(sent.survives(code, sent.llrs(6, random)));
            bytes decided(room);
            code.decided_bits(decided.data());
            CPPUNIT_ASSERT(decided == sent.coded);
            std::vector<float> beliefs(8 * room);
            code.decided_llrs(beliefs.data());
            for (int i = 0; i < 8 * room; ++i) {
                CPPUNIT_ASSERT_EQUAL((decided[i / 8] >> (7 - i % 8) & 1) == 1, beliefs[i] > 0);
            }
        }
    }
}

TEST(the_rate_is_as_named_from_31_bytes_on)
{
    for (int length = 31; length <= 4100; ++length) {
        CPPUNIT_ASSERT_EQUAL(2 * length, least_coded_bytes(scheme::ldpc_1_2, length));
        CPPUNIT_ASSERT_EQUAL((4 * length + 2) / 3, least_coded_bytes(scheme::ldpc_3_4, length));
        CPPUNIT_ASSERT_EQUAL(2 * length + 2, least_coded_bytes(scheme::conv_1_2, length));
        CPPUNIT_ASSERT_EQUAL((4 * length + 5) / 3, least_coded_bytes(scheme::conv_3_4, length));
    }
}

TEST(spare_room_adds_strength)
{
    std::mt19937 random(1);
    for (const scheme which : schemes) {
        outer_code code(which);
        const int least = least_coded_bytes(which, 100);
        const coded_message tight(code, 100, least, random);
        CPPUNIT_ASSERT(!tight.survives(code, tight.llrs(-6, random)));
        const coded_message roomy(code, 100, 8 * least, random);
        CPPUNIT_ASSERT(roomy.survives(code, roomy.llrs(-6, random)));
    }
}

TEST(a_run_of_lost_bits_is_filled_in)
{
    std::mt19937 random(1);
    for (const scheme which : schemes) {
        outer_code code(which);
        const coded_message sent(code, 500, least_coded_bytes(which, 500), random);
        for (const float lost : {0.0F, NAN}) {
            std::vector<float> received = sent.llrs(10, random);
            received[0] *= INFINITY;
            std::fill_n(&received[1000], 150, lost);
            CPPUNIT_ASSERT(sent.survives(code, received));
        }
    }
}

TEST(every_kernel_gives_the_same_beliefs)
{
    const std::string before = gr::spacetime::selected_kernel();
    for (const scheme which : schemes) {
        for (const int length : {30, 75, 500}) {
            std::vector<float> first;
            for (const std::string& kernel : gr::spacetime::available_kernels()) {
                setenv("SPACETIME_KERNEL", kernel.c_str(), 1);
                std::mt19937 random(1);
                outer_code code(which);
                const coded_message sent(code, length, least_coded_bytes(which, length), random);
                std::vector<float> beliefs = sent.llrs(-2, random);
                sent.survives(code, beliefs);
                code.decided_llrs(beliefs.data());
                first = first.empty() ? beliefs : first;
                CPPUNIT_ASSERT_MESSAGE(kernel, beliefs == first);
            }
        }
    }
    setenv("SPACETIME_KERNEL", before.c_str(), 1);
}

TEST(wrong_schemes_and_sizes_are_refused)
{
    testing::expect_refusal([] { find_scheme("ldpc-2/3"); }, "ldpc-1/2");
    testing::expect_refusal([] { const outer_code code(scheme::none); }, "none");
    outer_code code(scheme::ldpc_1_2);
    bytes buffer(400);
    testing::expect_refusal([&] { code.encode(&buffer[0], 100, &buffer[100], 199); }, "from 200");
    testing::expect_refusal([&] { code.encode(&buffer[0], 0, &buffer[100], 0); }, "message");
}
