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
        if (job != "alamouti" && job != "fading") {
            throw std::invalid_argument(
                "usage: itpp_peer (alamouti POINTS | fading METHOD) SECONDS");
        }
        const double seconds = std::stod(argv[3]);
        std::cout << (job == "fading" ? fading_rate(argv[2], seconds)
                                      : alamouti_rate(std::stoi(argv[2]), seconds))
                  << '\n';
        return 0;
    } catch (const std::exception& error) {
        std::cerr << "itpp_peer: " << error.what() << '\n';
        return 1;
    }
}
