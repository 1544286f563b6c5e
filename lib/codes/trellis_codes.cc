#include "codes/trellis_codes.h"

#include "codes/constellations.h"
#include "support/arguments.h"
#include <gnuradio/spacetime/code.h>
#include <gnuradio/spacetime/limits.h>

#include <algorithm>
#include <cmath>

namespace gr::spacetime
{
namespace
{

using state_table = std::vector<std::vector<int>>;
using output_table = std::vector<std::vector<std::vector<int>>>;
using generator_table = std::vector<std::vector<std::vector<int>>>; // [bit][delay][antenna]

generator_table parse_generators(const std::string& text, int psk_order)
{
    generator_table generators;
    std::size_t n_tx = 0;
    std::istringstream bits(text + "|");
    for (std::string bit; std::getline(bits, bit, '|');) {
        auto& delays = generators.emplace_back();
        std::istringstream groups(bit);
        for (std::string group; groups >> group;) {
            n_tx = n_tx == 0 ? group.size() : n_tx;
            if (group.size() != n_tx) {
                refuse("generator '", group, "' must have ", n_tx, " digits, one per antenna");
            }
            auto& coefficients = delays.emplace_back();
            for (const unsigned char digit : group) {
                const auto value = std::string_view("0123456789abcdef").find(std::tolower(digit));
                if (value >= static_cast<std::size_t>(psk_order)) {
                    refuse("generator '", group, "' must hold only digits below ", psk_order);
                }
                coefficients.push_back(static_cast<int>(value));
            }
        }
        if (delays.empty()) {
            refuse("generators '", text, "' give input bit ", generators.size(),
                   " no coefficients; write them as in '02 20 | 01 10'");
        }
    }
    in_range("the number of transmit antennas", static_cast<int>(n_tx), 1,
             limits::transmit_antennas);
    return generators;
}

void check_trellis_size(double states, double inputs)
{
    if (states > limits::states || states * inputs > limits::branches) {
        refuse("the trellis has ", states, " states and ", states * inputs,
               " branches; the limits are ", limits::states, " and ", limits::branches);
    }
}

void check_tables(int points, const state_table& next_state, const output_table& outputs)
{
    const int states = static_cast<int>(next_state.size());
    if (states == 0 || outputs.size() != next_state.size()) {
        refuse("next_state has ", states, " rows and outputs has ", outputs.size(),
               "; both need one row per state");
    }
    const std::size_t inputs = next_state[0].size();
    if (inputs < 2 || (inputs & (inputs - 1)) != 0) {
        refuse("state 0 has ", inputs, " inputs; it must be a power of two, at least 2");
    }
    check_trellis_size(states, inputs);
    for (int state = 0; state < states; ++state) {
        const std::string row = "state " + std::to_string(state);
        if (next_state[state].size() != inputs || outputs[state].size() != inputs) {
            refuse(row, " has ", next_state[state].size(), " next states and ",
                   outputs[state].size(), " outputs; every state needs ", inputs, " of each");
        }
        for (std::size_t input = 0; input < inputs; ++input) {
            in_range("a next state of " + row, next_state[state][input], 0, states - 1);
            const auto& labels = outputs[state][input];
            if (labels.size() != outputs[0][0].size()) {
                refuse("an output of ", row, " is for ", labels.size(),
                       " antennas; the first is for ", outputs[0][0].size());
            }
            for (const int label : labels) {
                in_range("an output label of " + row, label, 0, points - 1);
            }
        }
    }
    in_range("the number of transmit antennas", static_cast<int>(outputs[0][0].size()), 1,
             limits::transmit_antennas);
}

float root_mean_power(const std::vector<gr_complex>& values, std::size_t periods)
{
    double energy = 0;
    for (const auto value : values) {
        energy += std::norm(std::complex<double>(value));
    }
    if (!std::isfinite(energy) || energy == 0) {
        refuse("the code's constellation points must be finite, and not all zero");
    }
    return static_cast<float>(std::sqrt(energy / periods));
}

// The fewest steps that bring every state to state 0, built from the last one backwards.
std::vector<trellis> shortest_tail(const trellis& section)
{
    constexpr std::size_t longest = 64;
    std::vector<trellis> tail;
    std::vector<bool> reaches_zero(section.states, false);
    reaches_zero[0] = true;
    while (std::count(reaches_zero.begin(), reaches_zero.end(), false) > 0) {
        if (tail.size() == longest) {
            refuse("no tail of up to ", longest, " symbols leads every state to state 0");
        }
        trellis step{section.states, 0, 1, section.n_tx, {}, {}, 0, {}, {}, {}, {}};
        std::vector<bool> earlier(section.states, false);
        for (int state = 0; state < section.states; ++state) {
            int chosen = section.branch(state, 0);
            for (int input = 0; input < section.inputs() && !earlier[state]; ++input) {
                if (reaches_zero[section.next_state[section.branch(state, input)]]) {
                    chosen = section.branch(state, input);
                    earlier[state] = true;
                }
            }
            step.next_state.push_back(section.next_state[chosen]);
            step.codewords.insert(step.codewords.end(), section.codeword(chosen),
                                  section.codeword(chosen) + section.n_tx);
        }
        tail.insert(tail.begin(), std::move(step));
        reaches_zero = earlier;
    }
    return tail;
}

} // namespace

code code::from_table(const std::vector<gr_complex>& constellation, const state_table& next_state,
                      const output_table& outputs, const std::string& name)
{
    const float point_scale = root_mean_power(constellation, constellation.size());
    check_tables(static_cast<int>(constellation.size()), next_state, outputs);

    code_definition definition;
    definition.name = name;
    definition.family = code_family::trellis;
    for (const auto point : constellation) {
        definition.constellation.push_back(point / point_scale);
    }
    trellis& section = definition.section;
    section.states = static_cast<int>(next_state.size());
    section.bits = static_cast<int>(std::lround(std::log2(next_state[0].size())));
    section.n_tx = section.symbols = static_cast<int>(outputs[0][0].size());
    for (int state = 0; state < section.states; ++state) {
        for (int input = 0; input < section.inputs(); ++input) {
            section.next_state.push_back(next_state[state][input]);
            for (const int label : outputs[state][input]) {
                section.codewords.push_back(definition.constellation[label]);
            }
        }
    }
    const float gain = 1 / root_mean_power(section.codewords, section.branches());
    for (auto& entry : section.codewords) {
        entry *= gain;
    }
    for (int antenna = 0; antenna < section.n_tx; ++antenna) {
        section.taps.push_back({antenna, 0, antenna, gain, false});
    }
    definition.tail = shortest_tail(section);
    return code(std::move(definition));
}

code code::from_generators(const std::string& text, int psk_order, const std::string& name)
{
    in_range("psk_order", psk_order, 2, 16);
    const generator_table generators = parse_generators(text, psk_order);
    const int bits = static_cast<int>(generators.size());
    const std::size_t n_tx = generators[0][0].size();

    // One state bit per (delay, input bit); the newest input takes the low bits.
    std::vector<std::pair<int, int>> cells;
    for (std::size_t delay = 1, before = 0; delay == 1 || cells.size() > before; ++delay) {
        before = cells.size();
        for (int bit = bits - 1; bit >= 0; --bit) {
            if (delay < generators[bit].size()) {
                cells.emplace_back(bit, delay);
            }
        }
        check_trellis_size(std::exp2(cells.size()), std::exp2(bits));
    }

    const int states = 1 << cells.size();
    state_table next_state(states);
    output_table outputs(states);
    for (int state = 0; state < states; ++state) {
        for (int input = 0; input < (1 << bits); ++input) {
            const auto value = [&](int bit, int delay) {
                const auto cell = std::find(cells.begin(), cells.end(), std::pair(bit, delay));
                return (delay == 0 ? input >> (bits - 1 - bit) : state >> (cell - cells.begin())) &
                       1;
            };
            auto& labels = outputs[state].emplace_back(n_tx, 0);
            for (int bit = 0; bit < bits; ++bit) {
                for (std::size_t delay = 0; delay < generators[bit].size(); ++delay) {
                    for (std::size_t antenna = 0; antenna < n_tx; ++antenna) {
                        labels[antenna] += value(bit, delay) * generators[bit][delay][antenna];
                        labels[antenna] %= psk_order;
                    }
                }
            }
            int next = 0;
            for (std::size_t cell = 0; cell < cells.size(); ++cell) {
                next |= value(cells[cell].first, cells[cell].second - 1) << cell;
            }
            next_state[state].push_back(next);
        }
    }
    return from_table(natural_psk(psk_order), next_state, outputs, name);
}

code qam16_trellis_code()
{
    constexpr int first_antenna[] = {0, 11, 2, 9, 4, 15, 6, 13, 8, 3, 10, 1, 12, 7, 14, 5};
    state_table next_state(16);
    output_table outputs(16);
    for (int state = 0; state < 16; ++state) {
        for (int input = 0; input < 16; ++input) {
            next_state[state].push_back(input);
            outputs[state].push_back({first_antenna[state], input});
        }
    }
    return code::from_table(snaking_qam16(), next_state, outputs);
}

} // namespace gr::spacetime
