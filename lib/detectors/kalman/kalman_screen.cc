#include "detectors/kalman/kalman_kernels.h"

#include <cmath>

namespace gr::spacetime
{
namespace
{

std::vector<float> screening_terms_of(const trellis& section, int input)
{
    const int antennas = kalman_antennas(section.n_tx);
    std::vector<float> terms(screening_terms(section.periods, section.n_tx));
    const gr_complex* row = section.codeword(input);
    for (int period = 0; period < section.periods; ++period, row += section.n_tx) {
        for (int tx = 0; tx < section.n_tx; ++tx) {
            terms[0] += std::norm(row[tx]);
            for (int other = 0; other < section.n_tx; ++other) {
                const gr_complex product = std::conj(row[tx]) * row[other];
                terms[1 + tx * antennas + other] +=
                    tx == other ? product.real()
                                : 2 * (tx < other ? product.real() : -product.imag());
            }
            const int entry = 1 + antennas * antennas + 2 * (period * antennas + tx);
            terms[entry] = -2 * row[tx].real();
            terms[entry + 1] = -2 * row[tx].imag();
        }
    }
    return terms;
}

} // namespace

std::optional<kalman_screen> kalman_screen::of(const trellis& section)
{
    if (section.states > 1 || section.periods != kalman_antennas(section.n_tx) ||
        section.inputs() <= most_unscreened_inputs ||
        section.inputs() > kalman_lanes * kalman_lanes) {
        return std::nullopt;
    }
    const int terms = screening_terms(section.periods, section.n_tx);
    const int lows = 1 << section.bits / 2;
    kalman_screen screen{{section.inputs() / lows, lows},
                         std::vector<float>(2 * terms * kalman_lanes)};
    for (int input = 0; input < section.inputs(); ++input) {
        const std::vector<float> own = screening_terms_of(section, input);
        for (int term = 0; term < terms; ++term) {
            float& high = screen.shares[term * kalman_lanes + input / lows];
            float& low = screen.shares[(terms + term) * kalman_lanes + input % lows];
            if (input % lows == 0) {
                high = own[term];
            } else if (input < lows) {
                low = own[term] - high;
            } else if (std::abs(own[term] - high - low) > 1e-4F * (1 + own[0])) {
                return std::nullopt;
            }
        }
    }
    return screen;
}

} // namespace gr::spacetime
