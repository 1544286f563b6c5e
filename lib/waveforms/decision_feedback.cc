#include "waveforms/decision_feedback.h"

#include "codes/tvst_rotation.h"

#include <algorithm>
#include <cmath>

namespace gr::spacetime
{
namespace
{

double distance(const trellis& section, int branch, const tvst_rotation& turn,
                const received_frame& received, int n_rx, int first_symbol)
{
    double total = 0;
    const gr_complex* sent = section.codeword(branch);
    for (int symbol = first_symbol; symbol < first_symbol + section.periods; ++symbol) {
        const gr_complex* const gains = received.channel + symbol * section.n_tx * n_rx;
        for (int rx = 0; rx < n_rx; ++rx) {
            gr_complex error = received.antennas[rx][symbol];
            for (int tx = 0; tx < section.n_tx; ++tx) {
                error -= sent[tx] * turn[tx] * gains[tx * n_rx + rx];
            }
            total += std::norm(std::complex<double>(error));
        }
        sent += section.n_tx;
    }
    return total;
}

//! How much nearer the best input is with these bits set than with them clear.
double margin(const std::vector<double>& distances, unsigned mask)
{
    double nearest[2] = {INFINITY, INFINITY};
    for (std::size_t input = 0; input < distances.size(); ++input) {
        double& best = nearest[(input & mask) != 0 ? 1 : 0];
        best = std::min(best, distances[input]);
    }
    return nearest[0] - nearest[1];
}

} // namespace

decision_feedback::decision_feedback(frame_format frame, int n_rx, double omega0)
    : d_frame(std::move(frame)), d_n_rx(n_rx), d_omega0(omega0),
      d_margins(8 * d_frame.payload_bytes())
{
}

void decision_feedback::weigh(const received_frame& received, int frames,
                              const std::uint8_t* payload, float* llrs)
{
    const int bytes = d_frame.payload_bytes();
    for (int frame = 0; frame < frames; ++frame) {
        weigh_frame(received, frame * d_frame.symbols(), payload + frame * bytes,
                    llrs + frame * 8 * bytes);
        d_tvst_phase = std::remainder(d_tvst_phase + d_omega0 * d_frame.steps().size(), 2 * M_PI);
    }
}

void decision_feedback::weigh_frame(const received_frame& received, int first_symbol,
                                    const std::uint8_t* payload, float* llrs)
{
    const int payload_bits = 8 * d_frame.payload_bytes();
    tvst_rotation turn(d_frame.n_tx(), d_tvst_phase, d_omega0);
    int state = 0;
    double residual = 0;
    int periods = 0;
    for (const frame_step& step : d_frame.steps()) {
        const trellis& section = *step.section;
        int decided = 0;
        if (step.role == step_role::data) {
            d_distances.resize(section.inputs());
            for (int input = 0; input < section.inputs(); ++input) {
                d_distances[input] = distance(section, section.branch(state, input), turn, received,
                                              d_n_rx, first_symbol + step.first_symbol);
            }
            for (int bit = step.first_bit, mask = section.inputs() / 2;
                 mask > 0 && bit < payload_bits; ++bit, mask /= 2) {
                decided |= (payload[bit / 8] >> (7 - bit % 8) & 1) * mask;
                d_margins[bit] = margin(d_distances, mask);
            }
            residual += d_distances[decided];
            periods += section.periods;
        }
        state = section.next_state[section.branch(state, decided)];
        turn.advance();
    }
    // The residual holds the prediction's noise as well as the receiver's.
    const double noise = residual / (periods * d_n_rx);
    static constexpr double largest = 100;
    std::transform(d_margins.begin(), d_margins.end(), llrs, [noise](double lead) {
        return std::isnan(lead / noise) ? 0 : std::clamp(lead / noise, -largest, largest);
    });
}

} // namespace gr::spacetime
