#include "detectors/decided_path.h"

#include "codes/tvst_rotation.h"
#include "simd/complex_quad.h"
#include "simd/fixed_n_tx.h"

#include <Eigen/LU>

#include <algorithm>
#include <numeric>
#include <utility>

namespace gr::spacetime
{
namespace
{

constexpr int most_rx = limits::receive_antennas;
constexpr int most_block_symbols = limits::block_constellation_symbols;

bool is_turned(const decided_path& path) { return path.tvst_phase != 0 || path.omega0 != 0; }

//! Calls `action` with the antenna counts. Those of 2x2, the usual link, are both constants.
template <typename Action>
auto with_fixed_sizes(const decided_path& path, const Action& action)
{
    constexpr std::integral_constant<int, 2> two;
    if (path.frame.n_tx() == two && path.n_rx == two) {
        return action(two, two);
    }
    return with_fixed_n_tx(path.frame.n_tx(), [&](auto n_tx) { return action(n_tx, path.n_rx); });
}

template <int Tx>
gr_complex predicted(const gr_complex* sent, const gr_complex* channel, int n_rx)
{
    gr_complex sum = 0;
    for (int tx = 0; tx < Tx; ++tx) {
        sum += sent[tx] * channel[tx * n_rx];
    }
    return sum;
}

//! The sum over the frame of conj(left) * right, for entries that lie a stride apart.
std::complex<double> correlation(const gr_complex* left, int left_stride, const gr_complex* right,
                                 int right_stride, int symbols)
{
    constexpr int float_run = 64; // longer sums would lose precision in a float
    std::complex<double> total = 0;
    for (int first = 0; first < symbols; first += float_run) {
        gr_complex sum = 0;
        for (long symbol = first; symbol < std::min(first + float_run, symbols); ++symbol) {
            sum += std::conj(left[symbol * left_stride]) * right[symbol * right_stride];
        }
        total += sum;
    }
    return total;
}

//! Sums of matched-filter outputs and their weights, for the symbols of one step.
struct combiner {
    gr_complex sums[most_block_symbols];
    float weights[most_block_symbols];

    //! `spread` tells how the tap's entry is sent over the antennas; null if by its own alone.
    template <int Tx, typename Count>
    void add(const symbol_tap& tap, const gr_complex* spread, gr_complex turn,
             const gr_complex* sent, const gr_complex* channel, const gr_complex* residuals,
             Count n_rx)
    {
        gr_complex entry = spread != nullptr ? 0 : sent[tap.antenna];
        for (int tx = 0; spread != nullptr && tx < Tx; ++tx) {
            entry += sent[tx] * std::conj(spread[tx]);
        }
        gr_complex matched = 0;
        float energy = 0;
        for (int rx = 0; rx < n_rx; ++rx) {
            const gr_complex link = spread != nullptr ? predicted<Tx>(spread, channel + rx, n_rx)
                                                      : channel[tap.antenna * n_rx + rx];
            matched += std::conj(link) * residuals[rx];
            energy += std::norm(link);
        }
        // The residual lacks every entry, so this one's goes back in.
        matched = std::conj(tap.gain * turn) * (matched + entry * energy);
        sums[tap.symbol] += tap.conjugated ? std::conj(matched) : matched;
        weights[tap.symbol] += std::norm(tap.gain) * energy;
    }
};

// Where entries add several symbols, each axis of a symbol has a matched filter of its own.
void combine_dispersed(const decided_path& path, const frame_step& step, int input,
                       const tvst_rotation& turn, const gr_complex* sent, const gr_complex* track,
                       gr_complex* soft)
{
    const trellis& section = *step.section;
    const int n_tx = section.n_tx;
    float sums[2 * most_block_symbols] = {};
    float weights[2 * most_block_symbols] = {};
    for (int period = 0; period < section.periods; ++period) {
        const int symbol = step.first_symbol + period;
        for (int rx = 0; rx < path.n_rx; ++rx) {
            gr_complex residual = path.samples[symbol * path.n_rx + rx];
            gr_complex links[limits::transmit_antennas];
            for (int tx = 0; tx < n_tx; ++tx) {
                const gr_complex gain = track[(symbol * n_tx + tx) * path.n_rx + rx];
                residual -= sent[symbol * n_tx + tx] * gain;
                links[tx] = gain * turn[tx];
            }
            for (int axis = 0; axis < 2 * section.symbols; ++axis) {
                const gr_complex* row =
                    &section.dispersion[(axis * section.periods + period) * n_tx];
                const gr_complex response =
                    std::inner_product(row, row + n_tx, links, gr_complex());
                sums[axis] += (std::conj(response) * residual).real();
                weights[axis] += std::norm(response);
            }
        }
    }
    const auto error = [&](int axis) { return sums[axis] / std::max(weights[axis], 1e-20F); };
    for (int symbol = 0; symbol < section.symbols; ++symbol) {
        soft[symbol] =
            section.point(input, symbol) + gr_complex(error(2 * symbol), error(2 * symbol + 1));
    }
}

// What combiner does, for four like steps that nothing turns.
template <int Tx, typename Count>
void combine_four(const frame_step& first, Count n_rx, const gr_complex* samples,
                  const gr_complex* sent, const gr_complex* track, gr_complex* soft)
{
    const trellis& section = *first.section;
    complex_quad sums[most_block_symbols];
    float_quad weights[most_block_symbols];
    for (int symbol = 0; symbol < section.symbols; ++symbol) {
        sums[symbol] = complex_quad(gr_complex());
        weights[symbol] = float_quad{};
    }
    complex_quad matched[Tx] = {};
    float_quad energy[Tx] = {};
    int known_period = -1;
    for (const symbol_tap& tap : section.taps) {
        const auto across = [&](const gr_complex* values, int width, int column) {
            const gr_complex* top = values + (first.first_symbol + tap.period) * width + column;
            return complex_quad::gathered(
                [&](int step) { return top[step * section.periods * width]; });
        };
        if (std::exchange(known_period, tap.period) != tap.period) {
            complex_quad entries[Tx];
            for (int tx = 0; tx < Tx; ++tx) {
                entries[tx] = across(sent, Tx, tx);
                matched[tx] = complex_quad(gr_complex());
                energy[tx] = float_quad{};
            }
            for (int rx = 0; rx < n_rx; ++rx) {
                complex_quad residual = across(samples, n_rx, rx);
                complex_quad links[Tx];
                for (int tx = 0; tx < Tx; ++tx) {
                    links[tx] = across(track, Tx * n_rx, tx * n_rx + rx);
                    residual -= entries[tx] * links[tx];
                }
                for (int tx = 0; tx < Tx; ++tx) {
                    matched[tx] += conj(links[tx]) * (residual + entries[tx] * links[tx]);
                    energy[tx] += norm(links[tx]);
                }
            }
        }
        const complex_quad term = complex_quad(std::conj(tap.gain)) * matched[tap.antenna];
        sums[tap.symbol] += tap.conjugated ? conj(term) : term;
        weights[tap.symbol] += std::norm(tap.gain) * energy[tap.antenna];
    }
    for (int symbol = 0; symbol < section.symbols; ++symbol) {
        const complex_quad combined = sums[symbol] * (1 / (weights[symbol] + 1e-20F));
        for (int step = 0; step < 4; ++step) {
            soft[step * section.symbols + symbol] = combined[step];
        }
    }
}

template <int Tx, typename Count>
void combine_frame(const decided_path& path, Count n_rx, const gr_complex* sent,
                   const gr_complex* track, gr_complex* soft)
{
    tvst_rotation turn(Tx, path.tvst_phase, path.omega0);
    const int* input = path.inputs;
    int state = 0;
    combiner step_sums = {};
    const bool turned = is_turned(path);
    const auto& steps = path.frame.steps();
    for (auto next = steps.begin(); next != steps.end();) {
        const frame_step& step = *next++;
        const trellis& section = *step.section;
        const auto is_alike = [&](const frame_step& other) { return other.section == &section; };
        if (!turned && section.rotations.empty() && !section.taps.empty() &&
            steps.end() - next >= 3 && std::all_of(next, next + 3, is_alike)) {
            combine_four<Tx>(step, n_rx, path.samples, sent, track, soft);
            soft += 4 * section.symbols;
            next += 3;
            for (const int* end = input + 4; input < end; ++input) {
                state = section.state_after(section.branch(state, *input));
            }
            continue;
        }
        if (section.is_linear() && section.taps.empty()) {
            combine_dispersed(path, step, *input++, turn, sent, track, soft);
            soft += section.symbols;
            turn.advance();
            continue;
        }
        gr_complex residuals[most_rx];
        int known_symbol = -1;
        for (const symbol_tap& tap : section.taps) {
            const int symbol = step.first_symbol + tap.period;
            const gr_complex* channel = track + symbol * Tx * n_rx;
            for (int rx = 0; symbol != known_symbol && rx < n_rx; ++rx) {
                residuals[rx] = path.samples[symbol * n_rx + rx] -
                                predicted<Tx>(sent + symbol * Tx, channel + rx, n_rx);
            }
            known_symbol = symbol;
            if (section.rotations.empty()) {
                step_sums.add<Tx>(tap, nullptr, turn[tap.antenna], sent + symbol * Tx, channel,
                                  residuals, n_rx);
                continue;
            }
            gr_complex spread[Tx];
            for (int tx = 0; tx < Tx; ++tx) {
                spread[tx] = section.rotations[(state * Tx + tap.antenna) * Tx + tx] * turn[tx];
            }
            step_sums.add<Tx>(tap, spread, 1, sent + symbol * Tx, channel, residuals, n_rx);
        }
        for (int symbol = 0; symbol < section.symbols; ++symbol) {
            *soft++ = std::exchange(step_sums.sums[symbol], 0) /
                      std::max(std::exchange(step_sums.weights[symbol], 0), 1e-20F);
        }
        state = section.state_after(section.branch(state, *input++));
        turn.advance();
    }
}

} // namespace

void fit_channel(const gr_complex* sent, const gr_complex* samples, int symbols, int n_tx, int n_rx,
                 gr_complex* channel)
{
    with_fixed_n_tx(n_tx, [&](auto size) {
        Eigen::Matrix<std::complex<double>, size(), size()> gram; // X^H X
        for (int row = 0; row < size; ++row) {
            for (int tx = row; tx < size; ++tx) {
                gram(row, tx) = correlation(sent + row, size, sent + tx, size, symbols);
                gram(tx, row) = tx == row ? gram(row, tx) : std::conj(gram(row, tx));
            }
            // The loading covers an antenna that sent nothing.
            gram(row, row) += 1e-6 * gram(row, row).real() + 1e-12;
        }
        const auto inverse = gram.inverse().eval();
        for (int rx = 0; rx < n_rx; ++rx) {
            Eigen::Matrix<std::complex<double>, size(), 1> matched; // X^H y
            for (int tx = 0; tx < size; ++tx) {
                matched(tx) = correlation(sent + tx, size, samples + rx, n_rx, symbols);
            }
            matched = inverse * matched;
            for (int tx = 0; tx < size; ++tx) {
                channel[tx * n_rx + rx] = gr_complex(matched(tx));
            }
        }
    });
}

void decided_path::write_sent(gr_complex* sent) const
{
    const int n_tx = frame.n_tx();
    tvst_rotation turn(n_tx, tvst_phase, omega0);
    const int* input = inputs;
    int state = 0;
    const bool turned = is_turned(*this);
    gr_complex room[limits::block_entries];
    for (const frame_step& step : frame.steps()) {
        const trellis& section = *step.section;
        const int branch = section.branch(state, *input++);
        const gr_complex* entry = section.codeword(branch, room);
        state = section.state_after(branch);
        if (!turned) {
            for (const gr_complex* end = entry + section.codeword_size(); entry < end;) {
                *sent++ = *entry++;
            }
            continue;
        }
        for (int period = 0; period < section.periods; ++period) {
            for (int tx = 0; tx < n_tx; ++tx) {
                *sent++ = *entry++ * turn[tx];
            }
        }
        turn.advance();
    }
}

void decided_path::write_soft_symbols(const gr_complex* sent, const gr_complex* track,
                                      gr_complex* soft) const
{
    with_fixed_sizes(*this, [&](auto n_tx, auto receivers) {
        combine_frame<n_tx()>(*this, receivers, sent, track, soft);
    });
}

double decided_path::noise_power(const gr_complex* sent, const gr_complex* track,
                                 double fitted) const
{
    return residual_energy(sent, track, frame.n_tx() * n_rx) /
           (n_rx * std::max(frame.symbols() - fitted, 1.0));
}

double decided_path::residual_energy(const gr_complex* sent, const gr_complex* track,
                                     int stride) const
{
    const int symbols = frame.symbols();
    return with_fixed_sizes(*this, [&](auto n_tx, auto receivers) {
        double total = 0;
        for (int symbol = 0; symbol < symbols; ++symbol) {
            const gr_complex* channel = track + symbol * stride;
            float sum = 0;
            for (int rx = 0; rx < receivers; ++rx) {
                sum += std::norm(samples[symbol * receivers + rx] -
                                 predicted<n_tx()>(sent + symbol * n_tx, channel + rx, receivers));
            }
            total += sum;
        }
        return total;
    });
}

} // namespace gr::spacetime
