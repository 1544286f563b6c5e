#include <gnuradio/spacetime/kalman_theory.h>

#include "codes/asymmetric_codes.h"
#include "codes/open_loop_filter.h"
#include "support/arguments.h"
#include <gnuradio/spacetime/limits.h>

#include <bitset>

namespace gr::spacetime
{
namespace
{

void check_theory_applies(const code& used, double snr_db)
{
    if (used.family() == code_family::trellis) {
        refuse(used.name(), " is a trellis code; the Kalman decoder's theory is for block and "
                            "differential codes");
    }
    if (used.is_linear() && !(used.is_orthogonal() && used.section().is_listed())) {
        refuse("the Kalman decoder's theory is for orthogonal blocks of up to ",
               limits::listed_bits, " bits, which ", used.name(), " does not have");
    }
    in_range("snr_db", snr_db, -20, 100);
}

/*
 * T1 / N of equation (14): the mean lead of the sent block's metric over the other's. It includes
 * log det, which is nothing for the paper's unitary codes and keeps it positive for 16-QAM. Every
 * block has orthogonal columns of equal energy, so the inverses have a closed form.
 */
double mean_lead(const trellis& section, int sent, int other, double noise_power, double mse)
{
    using value = std::complex<double>;
    const int n_tx = section.n_tx;
    const auto column_product = [&](int left, int left_tx, int right, int right_tx) {
        value sum = 0;
        for (int period = 0; period < section.periods; ++period) {
            sum += std::conj(value(section.codeword(left)[period * n_tx + left_tx])) *
                   value(section.codeword(right)[period * n_tx + right_tx]);
        }
        return sum;
    };
    const double sent_energy = column_product(sent, 0, sent, 0).real();
    const double other_energy = column_product(other, 0, other, 0).real();

    // The sent block is the other one times a matrix, plus a part that no channel can explain.
    double aligned = 0;
    double distance_within = 0;
    for (int row = 0; row < n_tx; ++row) {
        for (int column = 0; column < n_tx; ++column) {
            const value entry = column_product(other, row, sent, column);
            aligned += std::norm(entry) / other_energy;
            distance_within += std::norm(entry - (row == column ? other_energy : 0)) / other_energy;
        }
    }
    const double outside = section.periods > n_tx ? std::max(n_tx * sent_energy - aligned, 0.0) : 0;
    const double sent_variance = noise_power + mse * sent_energy;
    const double other_variance = noise_power + mse * other_energy;
    return outside / noise_power +
           (mse * (aligned - n_tx * other_energy) + (1 - mse) * distance_within) / other_variance +
           n_tx * std::log(other_variance / sent_variance);
}

// Equations (10) and (8), for `lead` = T1 / MN.
double pairwise_error(double lead, int diversity)
{
    const double ratio = 1 + lead / 2 + std::sqrt(lead * lead / 4 + lead);
    // Summed from the largest term, since the smallest may underflow.
    double term = std::pow(ratio / (1 + ratio), diversity - 1) * std::pow(1 + ratio, -diversity);
    for (int l = 1; l < diversity; ++l) {
        term *= static_cast<double>(diversity + l) / l;
    }
    double sum = 0;
    for (int l = diversity - 1; l >= 0; --l) {
        sum += term;
        term *= l / (ratio * (2 * diversity - l));
    }
    return sum;
}

} // namespace

double kalman_mse(const code& used, double doppler, double snr_db)
{
    check_theory_applies(used, snr_db);
    if (ar2_model(in_range("doppler", doppler, 0, ar2_model::most_doppler)).drive == 0) {
        return 0;
    }
    open_loop_filter filter(doppler, snr_db, used.n_tx());
    // The slowest filters take longer than any frame to settle.
    const int blocks = static_cast<int>(std::min(20 / doppler, 1.0 * limits::frame_symbols)) /
                       used.block_symbols();
    for (int block = 0; block < blocks; ++block) {
        if (used.is_self_matching()) {
            filter.send_self_matching_block(filter.mse(used.block_symbols()));
        } else {
            filter.send_square_block(1);
        }
    }
    return filter.mse(used.block_symbols());
}

double kalman_ber(const code& used, int n_rx, double snr_db, double mse)
{
    check_theory_applies(used, snr_db);
    in_range("n_rx", n_rx, 1, limits::receive_antennas);
    in_range("mse", mse, 0, 1);
    const auto& parts = used.definition().self_matching;
    const trellis section = parts ? self_matching_section(*parts, mse) : used.section();
    const double noise_power = std::pow(10, -snr_db / 10);
    double wrong_bits = 0;
    for (int sent = 0; sent < section.inputs(); ++sent) {
        for (int other = 0; other < section.inputs(); ++other) {
            const double lead = std::max(mean_lead(section, sent, other, noise_power, mse), 0.0);
            wrong_bits += static_cast<double>(std::bitset<32>(sent ^ other).count()) *
                          pairwise_error(lead / section.n_tx, section.n_tx * n_rx);
        }
    }
    return std::min(wrong_bits / (section.inputs() * section.bits), 0.5);
}

} // namespace gr::spacetime
