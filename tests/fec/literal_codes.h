// Textbook decoders in double precision, which share nothing with the library's but the matrices.
#pragma once

#include "fec/ldpc_matrices.h"

#include <algorithm>
#include <cmath>
#include <random>

namespace literal
{

using bits = std::vector<std::uint8_t>;
//! For each check, the bits in it.
using parity_checks = std::vector<std::vector<int>>;

inline parity_checks expand(const gr::spacetime::fec::base_matrix& matrix)
{
    parity_checks checks;
    for (const auto& row : matrix.shifts) {
        for (int i = 0; i < matrix.lifting; ++i) {
            auto& check = checks.emplace_back();
            for (int column = 0; column < 24; ++column) {
                if (row[column] >= 0) {
                    check.push_back(column * matrix.lifting + (i + row[column]) % matrix.lifting);
                }
            }
        }
    }
    return checks;
}

inline bool satisfies(const parity_checks& checks, const bits& word)
{
    return std::all_of(checks.begin(), checks.end(), [&](const auto& check) {
        return std::count_if(check.begin(), check.end(), [&](int i) { return word[i]; }) % 2 == 0;
    });
}

//! Sum-product decoding by the tanh rule, one check after another. Beliefs are log P(0)/P(1).
inline bits propagate_beliefs(const parity_checks& checks, std::vector<double> beliefs,
                              int iterations)
{
    std::vector<std::array<double, 24>> answers(checks.size(), std::array<double, 24>{});
    bits word(beliefs.size());
    for (int iteration = 0; iteration < iterations; ++iteration) {
        for (std::size_t c = 0; c < checks.size(); ++c) {
            const auto& check = checks[c];
            double leanings[24];
            double product = 1;
            for (std::size_t i = 0; i < check.size(); ++i) {
                beliefs[check[i]] -= answers[c][i];
                leanings[i] = std::tanh(beliefs[check[i]] / 2 + 1e-30);
                product *= leanings[i];
            }
            for (std::size_t i = 0; i < check.size(); ++i) {
                answers[c][i] = 2 * std::atanh(product / leanings[i] * (1 - 1e-12));
                beliefs[check[i]] += answers[c][i];
            }
        }
        std::transform(beliefs.begin(), beliefs.end(), word.begin(),
                       [](double b) { return b < 0; });
        if (satisfies(checks, word)) {
            break;
        }
    }
    return word;
}

//! Octal 133 and 171, whose highest bit takes the newest input, with six zeros appended.
inline bits convolve(const bits& message)
{
    bits coded;
    for (int step = 0; step < static_cast<int>(message.size()) + 6; ++step) {
        for (const int generator : {0133, 0171}) {
            int sum = 0;
            for (int delay = 0; delay <= 6; ++delay) {
                const int at = step - delay;
                if (at >= 0 && at < static_cast<int>(message.size())) {
                    sum += message[at] * (generator >> (6 - delay) & 1);
                }
            }
            coded.push_back(sum % 2);
        }
    }
    return coded;
}

inline bits random_bits(int count, std::mt19937& random)
{
    bits drawn(count);
    std::generate(drawn.begin(), drawn.end(), [&] { return random() % 2; });
    return drawn;
}

//! log P(0)/P(1) of BPSK in Gaussian noise.
inline std::vector<double> through_noise(const bits& word, double es_n0_db, std::mt19937& random)
{
    const double mean = 4 * std::pow(10, es_n0_db / 10);
    std::normal_distribution<double> noise(0, std::sqrt(2 * mean));
    std::vector<double> beliefs;
    for (const int bit : word) {
        beliefs.push_back((1 - 2 * bit) * mean + noise(random));
    }
    return beliefs;
}

} // namespace literal
