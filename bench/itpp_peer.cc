// Prints the symbols per CPU second of IT++, as a peer for bench/run.py.
#include "timing.h"

#include <itpp/itcomm.h>

#include <iostream>
#include <memory>

namespace
{

double alamouti_rate(int points, double seconds)
{
    constexpr int blocks = 2000;
    constexpr double noise_power = 0.01;
    itpp::QAM modulator(points);
    itpp::STC code("Alamouti_2xN", points);
    const itpp::bvec bits = itpp::randb(2 * blocks * modulator.bits_per_symbol());
    const itpp::cmat sent = code.encode(modulator.modulate_bits(bits) / M_SQRT2);
    const itpp::cmat gains = itpp::randn_c(4, blocks);
    itpp::cmat received(2 * blocks, 2);
    for (int block = 0; block < blocks; ++block) {
        const itpp::cmat channel = itpp::reshape(gains.get_col(block), 2, 2);
        received.set_submatrix(2 * block, 0, sent.get_rows(2 * block, 2 * block + 1) * channel);
    }
    received += std::sqrt(noise_power) * itpp::randn_c(2 * blocks, 2);

    itpp::SISO receiver;
    receiver.set_constellation(modulator.bits_per_symbol(), modulator.get_symbols() / M_SQRT2,
                               modulator.get_bits2symbols());
    receiver.set_st_block_code(2, code.get_1st_gen_matrix(), code.get_2nd_gen_matrix(), 2);
    receiver.set_demapper_method("Alamouti_maxlogMAP");
    receiver.set_noise(noise_power / 2);
    receiver.set_impulse_response(gains);
    const itpp::vec priors = itpp::zeros(bits.size());
    itpp::vec llrs;
    const double rate =
        rate_of(2 * blocks, seconds, [&] { receiver.demapper(llrs, received, priors); });
    if (itpp::BERC::count_errors(bits, llrs > 0) > 0.01 * bits.size()) {
        throw std::runtime_error("the peer does not decode this link");
    }
    return rate;
}

// Four streams of 16-QAM to four antennas at 20 dB, as eight real ones of 4-PAM. Its decoder takes
// the channel anew with every vector, so it does not matter here how often that changes.
double sphere_rate(double first_radius, double seconds)
{
    constexpr int vectors = 2000;
    constexpr int antennas = 4;
    constexpr double noise_power = 0.01;
    constexpr double last_radius = 1e3;
    constexpr double radius_growth = 2;
    itpp::ND_UPAM modulator(2 * antennas, 4);
    std::vector<itpp::bvec> bits;
    std::vector<itpp::mat> channels;
    std::vector<itpp::vec> received;
    for (int index = 0; index < vectors; ++index) {
        const itpp::cmat gains = itpp::randn_c(antennas, antennas) / std::sqrt(2.0 * antennas);
        channels.push_back(concat_vertical(concat_horizontal(real(gains), -imag(gains)),
                                           concat_horizontal(imag(gains), real(gains))));
        bits.push_back(itpp::randb(4 * antennas));
        received.push_back(channels.back() * modulator.modulate_bits(bits.back()) +
                           std::sqrt(noise_power / 2) * itpp::randn(2 * antennas));
    }
    std::vector<itpp::QLLRvec> decided(vectors);
    const double rate = rate_of(vectors, seconds, [&] {
        for (int index = 0; index < vectors; ++index) {
            modulator.sphere_decoding(received[index], channels[index], first_radius, last_radius,
                                      radius_growth, decided[index]);
        }
    });
    double errors = 0;
    for (int index = 0; index < vectors; ++index) {
        errors += itpp::BERC::count_errors(bits[index], decided[index] < 0);
    }
    if (errors > 0.02 * vectors * bits[0].size()) {
        throw std::runtime_error("the peer does not decode this link");
    }
    return rate;
}

double fading_rate(const std::string& method, double seconds)
{
    constexpr double doppler = 0.01;
    constexpr int symbols = 1 << 15;
    std::unique_ptr<itpp::Fading_Generator> links[4];
    for (auto& link : links) {
        if (method == "Rice") {
            link = std::make_unique<itpp::Rice_Fading_Generator>(doppler);
        } else if (method == "FIR") {
            link = std::make_unique<itpp::FIR_Fading_Generator>(doppler);
        } else if (method == "IFFT") {
            link = std::make_unique<itpp::IFFT_Fading_Generator>(doppler);
        } else {
            throw std::invalid_argument("the fading methods are Rice, FIR and IFFT");
        }
        link->init();
    }
    itpp::cvec gains;
    return rate_of(symbols, seconds, [&] {
        for (auto& link : links) {
            link->generate(symbols, gains);
        }
    });
}

} // namespace

int main(int argc, char** argv)
{
    try {
        const std::string job = argc == 4 ? argv[1] : "";
        if (job != "alamouti" && job != "fading" && job != "sphere") {
            throw std::invalid_argument(
                "usage: itpp_peer (alamouti POINTS | fading METHOD | sphere RADIUS) SECONDS");
        }
        const double seconds = std::stod(argv[3]);
        std::cout << (job == "fading"   ? fading_rate(argv[2], seconds)
                      : job == "sphere" ? sphere_rate(std::stod(argv[2]), seconds)
                                        : alamouti_rate(std::stoi(argv[2]), seconds))
                  << '\n';
        return 0;
    } catch (const std::exception& error) {
        std::cerr << "itpp_peer: " << error.what() << '\n';
        return 1;
    }
}
