#include "detectors/decided_path.h"

#include "codes/tvst_rotation.h"
#include <gnuradio/spacetime/limits.h>

#include <algorithm>

namespace gr::spacetime
{
namespace
{

constexpr int most_tx = limits::transmit_antennas;
constexpr int most_rx = limits::receive_antennas;
constexpr int most_block_symbols = 16;

gr_complex residual_at(const gr_complex* sent, const gr_complex* channel, gr_complex sample,
                       int n_tx, int n_rx)
{
    for (int tx = 0; tx < n_tx; ++tx) {
        sample -= sent[tx] * channel[tx * n_rx];
    }
    return sample;
}

} // namespace

void fit_channel(const gr_complex* sent, const gr_complex* samples, int symbols, int n_tx, int n_rx,
                 gr_complex* channel)
{
    // The normal equations side by side, [X^H X | X^H Y]. They are positive definite, so
    // elimination needs no pivoting; the loading covers an antenna that sent nothing.
    std::complex<double> system[most_tx][most_tx + most_rx] = {};
    for (int symbol = 0; symbol < symbols; ++symbol, sent += n_tx, samples += n_rx) {
        for (int row = 0; row < n_tx; ++row) {
            const gr_complex left = std::conj(sent[row]);
            for (int tx = 0; tx < n_tx; ++tx) {
                system[row][tx] += left * sent[tx];
            }
            for (int rx = 0; rx < n_rx; ++rx) {
                system[row][n_tx + rx] += left * samples[rx];
            }
        }
    }
    for (int row = 0; row < n_tx; ++row) {
        system[row][row] += 1e-6 * system[row][row].real() + 1e-12;
    }
    for (int pivot = 0; pivot < n_tx; ++pivot) {
        const double inverse = 1 / system[pivot][pivot].real();
        for (int column = pivot; column < n_tx + n_rx; ++column) {
            system[pivot][column] *= inverse;
        }
        for (int row = 0; row < n_tx; ++row) {
            const auto factor = system[row][pivot];
            for (int column = pivot; row != pivot && column < n_tx + n_rx; ++column) {
                system[row][column] -= factor * system[pivot][column];
            }
        }
    }
    for (int tx = 0; tx < n_tx; ++tx) {
        for (int rx = 0; rx < n_rx; ++rx) {
            channel[tx * n_rx + rx] = gr_complex(system[tx][n_tx + rx]);
        }
    }
}

void decided_path::write_sent(gr_complex* sent) const
{
    const int n_tx = frame.n_tx();
    tvst_rotation turn(n_tx, tvst_phase, omega0);
    const int* input = inputs;
    int state = 0;
    for (const frame_step& step : frame.steps()) {
        const trellis& section = *step.section;
        const int branch = section.branch(state, *input++);
        const gr_complex* entry = section.codeword(branch);
        for (int period = 0; period < section.periods; ++period) {
            for (int tx = 0; tx < n_tx; ++tx) {
                *sent++ = *entry++ * turn[tx];
            }
        }
        state = section.next_state[branch];
        turn.advance();
    }
}

void decided_path::write_soft_symbols(const gr_complex* sent, const gr_complex* track,
                                      gr_complex* soft) const
{
    const int n_tx = frame.n_tx();
    tvst_rotation turn(n_tx, tvst_phase, omega0);
    const int* input = inputs;
    int state = 0;
    for (const frame_step& step : frame.steps()) {
        const trellis& section = *step.section;
        const int branch = section.branch(state, *input++);
        gr_complex combined[most_block_symbols] = {};
        float weight[most_block_symbols] = {};
        for (const symbol_tap& tap : section.taps) {
            // How this tap's entry spreads over the antennas, and the decided entry itself.
            const int symbol = step.first_symbol + tap.period;
            gr_complex spread[most_tx] = {};
            gr_complex entry = 0;
            for (int tx = 0; tx < n_tx; ++tx) {
                spread[tx] = section.rotations.empty()
                                 ? gr_complex(tx == tap.antenna ? 1 : 0)
                                 : section.rotations[(state * n_tx + tap.antenna) * n_tx + tx];
                spread[tx] *= turn[tx];
                entry += sent[symbol * n_tx + tx] * std::conj(spread[tx]);
            }
            for (int rx = 0; rx < n_rx; ++rx) {
                const gr_complex* channel = track + symbol * n_tx * n_rx + rx;
                const gr_complex link = -residual_at(spread, channel, 0, n_tx, n_rx);
                const gr_complex alone =
                    entry * link + residual_at(sent + symbol * n_tx, channel,
                                               samples[symbol * n_rx + rx], n_tx, n_rx);
                const gr_complex matched = std::conj(tap.gain * link) * alone;
                combined[tap.symbol] += tap.conjugated ? std::conj(matched) : matched;
                weight[tap.symbol] += std::norm(tap.gain * link);
            }
        }
        for (int symbol = 0; symbol < section.symbols; ++symbol) {
            *soft++ = combined[symbol] / std::max(weight[symbol], 1e-20F);
        }
        state = section.next_state[branch];
        turn.advance();
    }
}

double decided_path::noise_power(const gr_complex* sent, const gr_complex* track,
                                 double fitted) const
{
    const int n_tx = frame.n_tx();
    const int symbols = frame.symbols();
    double energy = 0;
    for (int symbol = 0; symbol < symbols; ++symbol) {
        for (int rx = 0; rx < n_rx; ++rx) {
            energy += std::norm(residual_at(sent + symbol * n_tx, track + symbol * n_tx * n_rx + rx,
                                            samples[symbol * n_rx + rx], n_tx, n_rx));
        }
    }
    return energy / (n_rx * std::max(symbols - fitted, 1.0));
}

} // namespace gr::spacetime
