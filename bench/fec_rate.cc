// Prints the message bits per CPU second of an outer code's decoder, or of its peer's: IT++'s
// belief propagation on the same matrix, or GNU Radio's cc_decoder. The signal is BPSK in noise.
#include "fec/ldpc_code.h"
#include "fec/outer_code.h"
#include "timing.h"

#include <gnuradio/fec/cc_decoder.h>
#include <gnuradio/fec/cc_encoder.h>
#include <itpp/itcomm.h>

#include <iostream>
#include <random>

namespace
{

namespace fec = gr::spacetime::fec;
using bytes = std::vector<std::uint8_t>;

constexpr int message_bytes = 1458; // a whole number of LDPC words at either rate
constexpr int message_bits = 8 * message_bytes;
// The time taken depends on the noise, so several draws of it take turns.
constexpr int draws = 8;

class noisy_link
{
public:
    explicit noisy_link(double es_n0_db) : d_mean(4 * std::pow(10, es_n0_db / 10)) {}

    bytes random_values(int count, int mask)
    {
        bytes values(count);
        std::generate(values.begin(), values.end(), [&] { return d_random() & mask; });
        return values;
    }

    float llr(int bit)
    {
        return (2 * bit - 1) * d_mean + std::sqrt(2 * d_mean) * d_noise(d_random);
    }
    double mean_llr() const { return d_mean; }

private:
    double d_mean;
    std::mt19937 d_random{1};
    std::normal_distribution<double> d_noise;
};

//! decode(draw) says whether it gave the message.
template <typename Decode>
double decoding_rate(int bits, double seconds, const Decode& decode)
{
    int tried = 0;
    int right = 0;
    const double rate = rate_of(draws * bits, seconds, [&] {
        for (int draw = 0; draw < draws; ++draw, ++tried) {
            right += decode(draw) ? 1 : 0;
        }
    });
    if (2 * right < tried) {
        throw std::runtime_error("this link is not decoded, so the speed means nothing");
    }
    return rate;
}

double our_rate(fec::scheme scheme, noisy_link& link, double seconds)
{
    fec::outer_code code(scheme);
    const bytes message = link.random_values(message_bytes, 0xFF);
    bytes coded(fec::least_coded_bytes(scheme, message_bytes));
    code.encode(message.data(), message_bytes, coded.data(), coded.size());
    std::vector<std::vector<float>> received(draws);
    for (auto& llrs : received) {
        for (std::size_t i = 0; i < 8 * coded.size(); ++i) {
            llrs.push_back(link.llr(coded[i / 8] >> (7 - i % 8) & 1));
        }
    }
    bytes decoded(message_bytes);
    return decoding_rate(message_bits, seconds, [&](int draw) {
        code.decode(received[draw].data(), coded.size(), decoded.data(), message_bytes);
        return decoded == message;
    });
}

double itpp_rate(const fec::base_matrix& matrix, noisy_link& link, double seconds)
{
    itpp::imat shifts(matrix.rows(), fec::base_matrix::columns);
    for (int row = 0; row < shifts.rows(); ++row) {
        shifts.set_row(row, itpp::ivec(matrix.shifts[row].data(), shifts.cols()));
    }
    const itpp::BLDPC_Parity parity(shifts, matrix.lifting);
    itpp::LDPC_Code code(&parity);
    code.set_exit_conditions(fec::ldpc_decoder::usual_iterations, true, true);
    bytes word = link.random_values(matrix.length(), 1);
    fec::add_parity(matrix, word.data());
    std::vector<itpp::QLLRvec> received(draws, itpp::QLLRvec(matrix.length()));
    for (auto& llrs : received) {
        for (int i = 0; i < matrix.length(); ++i) {
            llrs[i] = code.get_llrcalc().to_qllr(-link.llr(word[i]));
        }
    }
    itpp::QLLRvec beliefs;
    return decoding_rate(matrix.message_bits(), seconds, [&](int draw) {
        code.bp_decode(received[draw], beliefs);
        return std::equal(word.begin(), word.end(), beliefs._data(),
                          [](int bit, int belief) { return bit == (belief < 0); });
    });
}

double gnuradio_rate(noisy_link& link, double seconds)
{
    const std::vector<int> generators = {109, 79};
    const auto encoder =
        gr::fec::code::cc_encoder::make(message_bits, 7, 2, generators, 0, CC_TERMINATED);
    const auto decoder =
        gr::fec::code::cc_decoder::make(message_bits, 7, 2, generators, 0, 0, CC_TERMINATED);
    bytes message = link.random_values(message_bits, 1);
    bytes coded(encoder->get_output_size());
    encoder->generic_work(message.data(), coded.data());
    constexpr double usual_amplitude = 48; // that of gr-fec's extended_decoder
    std::vector<bytes> received(draws);
    for (auto& levels : received) {
        for (const int bit : coded) {
            const double level = 128 + usual_amplitude * link.llr(bit) / link.mean_llr();
            levels.push_back(static_cast<std::uint8_t>(std::clamp(level, 0.0, 255.0)));
        }
    }
    bytes decoded(message_bits);
    return decoding_rate(message_bits, seconds, [&](int draw) {
        decoder->generic_work(received[draw].data(), decoded.data());
        return decoded == message;
    });
}

double peer_rate(fec::scheme scheme, noisy_link& link, double seconds)
{
    switch (scheme) {
    case fec::scheme::conv_1_2:
        return gnuradio_rate(link, seconds);
    case fec::scheme::ldpc_1_2:
        return itpp_rate(fec::wifi_matrices(fec::code_rate::half).back(), link, seconds);
    case fec::scheme::ldpc_3_4:
        return itpp_rate(fec::wifi_matrices(fec::code_rate::three_quarters).back(), link, seconds);
    default:
        throw std::invalid_argument("this scheme has no peer");
    }
}

} // namespace

int main(int argc, char** argv)
{
    try {
        if (argc != 5) {
            throw std::invalid_argument("usage: fec_rate (ours | peer) SCHEME ES_N0_DB SECONDS");
        }
        const auto rate = std::string(argv[1]) == "peer" ? peer_rate : our_rate;
        noisy_link link(std::stod(argv[3]));
        std::cout << rate(fec::find_scheme(argv[2]), link, std::stod(argv[4])) << '\n';
        return 0;
    } catch (const std::exception& error) {
        std::cerr << "fec_rate: " << error.what() << '\n';
        return 1;
    }
}
