#include "fec/ldpc_code.h"
#include "fec/literal_codes.h"
#include "support/testing.h"

using namespace gr::spacetime::fec;

namespace
{

literal::bits random_word(const base_matrix& matrix, std::mt19937& random)
{
    literal::bits word = literal::random_bits(matrix.length(), random);
    add_parity(matrix, word.data());
    return word;
}

double es_n0_db(const base_matrix& matrix, double eb_n0_db)
{
    return eb_n0_db + 10 * std::log10(1.0 * matrix.message_bits() / matrix.length());
}

bool decodes(ldpc_decoder& decoder, const std::vector<double>& beliefs, const literal::bits& word,
             int iterations = ldpc_decoder::usual_iterations)
{
    std::vector<soft_bit> soft(beliefs.size());
    std::transform(beliefs.begin(), beliefs.end(), soft.begin(), [](double belief) {
        return std::clamp<double>(std::round(belief * steps_per_nat), -surest_input, surest_input);
    });
    const bool solved = decoder.decode(soft.data(), iterations);
    return solved && std::equal(word.begin(), word.end(), soft.begin(),
                                [](int bit, soft_bit belief) { return bit == (belief < 0); });
}

} // namespace

TEST(ldpc_words_satisfy_every_check)
{
    std::mt19937 random(1);
    for (const code_rate rate : {code_rate::half, code_rate::three_quarters}) {
        for (const base_matrix& matrix : wifi_matrices(rate)) {
            CPPUNIT_ASSERT_EQUAL(bits_at_rate(rate, matrix.message_bits()), matrix.length());
            const literal::bits message = literal::random_bits(matrix.length(), random);
            literal::bits word = message;
            add_parity(matrix, word.data());
            CPPUNIT_ASSERT(std::equal(&word[0], &word[matrix.message_bits()], message.begin()));
            CPPUNIT_ASSERT(literal::satisfies(literal::expand(matrix), word));
        }
    }
}

// On the same noise, ours with 0.1 dB more signal loses no more words than exact sum-product.
LONG_TEST(ldpc_decoder_is_within_a_tenth_of_a_decibel_of_belief_propagation)
{
    for (const auto& [rate, eb_n0_db] :
         {std::pair{code_rate::half, 1.0}, {code_rate::three_quarters, 2.3}}) {
        for (const base_matrix& matrix : wifi_matrices(rate)) {
            const literal::parity_checks checks = literal::expand(matrix);
            const double level = es_n0_db(matrix, eb_n0_db);
            ldpc_decoder decoder(matrix);
            int exact_losses = 0;
            int our_losses = 0;
            for (int seed = 0; seed < 100; ++seed) {
                std::mt19937 random(seed);
                const literal::bits word = random_word(matrix, random);
                std::mt19937 same = random;
                exact_losses +=
                    word != literal::propagate_beliefs(
                                checks, literal::through_noise(word, level, random), 50);
                our_losses +=
                    !decodes(decoder, literal::through_noise(word, level + 0.1, same), word);
            }
            CPPUNIT_ASSERT(exact_losses >= 10);
            CPPUNIT_ASSERT_LESSEQUAL(exact_losses, our_losses);
        }
    }
}

// AFF3CT's reference curve "LDPC (648,540) SPA 40 ite. Wi-Fi", horizontal layered. It publishes no
// other rate of the family, so this one is given here.
LONG_TEST(ldpc_decoder_follows_a_published_curve)
{
    const base_matrix five_sixths{
        27,
        {{17, 13, 8, 21, 9, 3, 18, 12, 10, 0, 4, 15, 19, 2, 5, 10, 26, 19, 13, 13, 1, 0, -1, -1},
         {3, 12, 11, 14, 11, 25, 5, 18, 0, 9, 2, 26, 26, 10, 24, 7, 14, 20, 4, 2, -1, 0, 0, -1},
         {22, 16, 4, 3, 10, 21, 12, 5, 21, 14, 19, 5, -1, 8, 5, 18, 11, 5, 5, 15, 0, -1, 0, 0},
         {7, 7, 14, 14, 4, 16, 16, 24, 24, 10, 1, 7, 15, 6, 10, 26, 8, 18, 21, 14, 1, -1, -1, 0}}};
    struct published {
        double eb_n0_db;
        int words;
        int lost;
    };
    ldpc_decoder decoder(five_sixths);
    std::mt19937 random(1);
    for (const auto& point : {published{3.0, 285, 120}, {3.5, 1684, 110}, {4.0, 23028, 101}}) {
        int lost = 0;
        for (int i = 0; i < point.words; ++i) {
            const literal::bits word = random_word(five_sixths, random);
            const double level = es_n0_db(five_sixths, point.eb_n0_db);
            lost += !decodes(decoder, literal::through_noise(word, level, random), word, 40);
        }
        CPPUNIT_ASSERT_DOUBLES_EQUAL(point.lost, lost, 3 * std::sqrt(2.0 * point.lost));
    }
}

TEST(ldpc_decoder_overrules_bits_that_are_certain_and_wrong)
{
    std::mt19937 random(1);
    for (const base_matrix& matrix : wifi_matrices(code_rate::half)) {
        const literal::bits word = random_word(matrix, random);
        std::vector<double> beliefs = literal::through_noise(word, 30, random);
        for (int i = 0; i < matrix.length(); i += 97) {
            beliefs[i] = -beliefs[i];
        }
        ldpc_decoder decoder(matrix);
        CPPUNIT_ASSERT(decodes(decoder, beliefs, word));
    }
}
