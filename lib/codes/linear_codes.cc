#include "codes/linear_codes.h"

#include "codes/block_codes.h"
#include "codes/constellations.h"
#include "support/arguments.h"
#include <gnuradio/spacetime/limits.h>

#include <cmath>
#include <set>

namespace gr::spacetime
{
namespace
{

constexpr gr_complex j(0, 1);

int bits_of_count(const std::string& what, std::size_t count, int most)
{
    if (count < 2 || count > static_cast<std::size_t>(most) || (count & (count - 1)) != 0) {
        refuse("there are ", count, " ", what, "; there must be a power of two, from 2 to ", most);
    }
    return __builtin_ctzl(count);
}

double total_energy(const std::vector<gr_complex>& values)
{
    double energy = 0;
    for (const gr_complex value : values) {
        energy += std::norm(std::complex<double>(value));
    }
    return energy;
}

// What is already at power 1 is left alone, so that a code survives its file to the last bit.
void divide_by_root(const std::string& what, double power, std::vector<gr_complex>& values)
{
    if (!std::isfinite(power) || power == 0) {
        refuse(what, " must be finite, and not all zero");
    }
    if (std::abs(power - 1) > 1e-6) {
        for (gr_complex& value : values) {
            value = gr_complex(std::complex<double>(value) / std::sqrt(power));
        }
    }
}

trellis shaped_like(const code::matrix& first)
{
    trellis section;
    section.periods = in_range("the number of periods (rows)", static_cast<int>(first.size()), 1,
                               limits::block_periods);
    section.n_tx = in_range("the number of antennas (columns)", static_cast<int>(first[0].size()),
                            1, limits::transmit_antennas);
    return section;
}

void append_matrix(const std::string& what, const code::matrix& rows, gr_complex factor,
                   const trellis& shape, std::vector<gr_complex>& entries)
{
    const auto fits = [&](const auto& row) { return static_cast<int>(row.size()) == shape.n_tx; };
    if (static_cast<int>(rows.size()) != shape.periods ||
        !std::all_of(rows.begin(), rows.end(), fits)) {
        refuse(what, " must have ", shape.periods, " rows of ", shape.n_tx,
               " entries, as the first matrix has");
    }
    for (const auto& row : rows) {
        for (const gr_complex entry : row) {
            entries.push_back(factor * entry);
        }
    }
}

// The symbols are independent, so an entry's power is their variances plus its squared mean.
double mean_period_power(const trellis& section)
{
    const int size = section.codeword_size();
    const auto points = static_cast<double>(section.points.size());
    double energy = 0;
    for (int entry = 0; entry < size; ++entry) {
        std::complex<double> entry_mean = 0;
        for (int symbol = 0; symbol < section.symbols; ++symbol) {
            const std::complex<double> real_part = section.dispersion[2 * symbol * size + entry];
            const std::complex<double> imaginary_part =
                section.dispersion[(2 * symbol + 1) * size + entry];
            std::complex<double> mean = 0;
            for (const std::complex<double> point : section.points) {
                const auto term = point.real() * real_part + point.imag() * imaginary_part;
                mean += term / points;
                energy += std::norm(term) / points;
            }
            energy -= std::norm(mean);
            entry_mean += mean;
        }
        energy += std::norm(entry_mean);
    }
    return energy / section.periods;
}

void list_if_small(trellis& section)
{
    if (section.bits > limits::listed_bits) {
        return;
    }
    std::vector<gr_complex> codewords(section.inputs() * section.codeword_size());
    for (int input = 0; input < section.inputs(); ++input) {
        section.codeword(input, &codewords[input * section.codeword_size()]);
    }
    section.codewords = std::move(codewords);
    section.next_state.assign(section.inputs(), 0);
}

code_definition defined_by(const std::string& name, std::vector<gr_complex> constellation,
                           trellis section)
{
    code_definition definition;
    definition.name = name;
    definition.constellation = std::move(constellation);
    definition.section = std::move(section);
    return definition;
}

std::size_t distinct(const std::vector<gr_complex>& values)
{
    std::set<std::pair<float, float>> seen;
    for (const gr_complex value : values) {
        seen.emplace(value.real(), value.imag());
    }
    return seen.size();
}

} // namespace

code code::from_dispersion(const std::vector<matrix>& a, const std::vector<matrix>& b,
                           const std::vector<gr_complex>& constellation, const std::string& name)
{
    if (a.size() != b.size()) {
        refuse("a has ", a.size(), " matrices and b has ", b.size(), "; each needs one per symbol");
    }
    const int symbols = in_range("the number of symbols in a block", static_cast<int>(a.size()), 1,
                                 limits::block_constellation_symbols);
    const int label_bits = bits_of_count("points in the constellation", constellation.size(),
                                         limits::constellation_points);
    if (symbols * label_bits > limits::block_bits) {
        refuse(symbols, " symbols of ", label_bits, " bits are ", symbols * label_bits,
               " bits a block, and the limit is ", limits::block_bits);
    }
    trellis section = shaped_like(a[0]);
    section.symbols = symbols;
    section.bits = symbols * label_bits;
    section.points = constellation;
    divide_by_root("the constellation's points", total_energy(constellation) / constellation.size(),
                   section.points);
    if (distinct(section.points) < constellation.size()) {
        refuse("two labels have the same point in the constellation");
    }
    for (int symbol = 0; symbol < symbols; ++symbol) {
        const std::string index = "[" + std::to_string(symbol) + "]";
        std::vector<gr_complex> pair;
        append_matrix("a" + index, a[symbol], 1, section, pair);
        append_matrix("b" + index, b[symbol], j, section, pair);
        if (total_energy(pair) == 0) {
            refuse("a", index, " and b", index, " are both zero, so that symbol is never sent");
        }
        section.dispersion.insert(section.dispersion.end(), pair.begin(), pair.end());
    }
    divide_by_root("the codewords", mean_period_power(section), section.dispersion);
    list_if_small(section);
    return code(defined_by(name, section.points, section));
}

code code::from_codewords(const std::vector<matrix>& matrices, const std::string& name)
{
    const int bits = bits_of_count("codewords", matrices.size(), limits::block_codewords);
    trellis section = shaped_like(matrices[0]);
    section.bits = bits;
    section.next_state.assign(matrices.size(), 0);
    for (std::size_t input = 0; input < matrices.size(); ++input) {
        append_matrix("codeword " + std::to_string(input), matrices[input], 1, section,
                      section.codewords);
    }
    divide_by_root("the codewords",
                   total_energy(section.codewords) / section.inputs() / section.periods,
                   section.codewords);

    // A block counts as one symbol. The entry that takes the most values stands for it on a
    // display.
    std::vector<gr_complex> points;
    int shown = 0;
    for (int entry = 0; entry < section.codeword_size(); ++entry) {
        std::vector<gr_complex> values(matrices.size());
        for (int input = 0; input < section.inputs(); ++input) {
            values[input] = section.codeword(input)[entry];
        }
        if (distinct(values) > distinct(points)) {
            points = values;
            shown = entry;
        }
    }
    if (distinct(points) == 1) {
        refuse("the codewords are all the same");
    }
    const double power = total_energy(points) / points.size();
    divide_by_root("the codewords", power, points);
    section.symbols = 1;
    section.taps = {{0, shown / section.n_tx, shown % section.n_tx, std::sqrt(power), false}};
    return code(defined_by(name, points, section));
}

code_definition linear_code(const std::vector<symbol_tap>& taps,
                            const std::vector<gr_complex>& constellation)
{
    trellis section = shape_of_taps(taps, constellation);
    if (section.bits <= limits::listed_bits) {
        section = linear_block_section(taps, constellation);
    }
    section.points = constellation;
    const int size = section.codeword_size();
    section.dispersion.resize(2 * section.symbols * size);
    for (const symbol_tap& tap : taps) {
        const int entry = 2 * tap.symbol * size + tap.period * section.n_tx + tap.antenna;
        section.dispersion[entry] = tap.gain;
        section.dispersion[entry + size] = tap.gain * (tap.conjugated ? -j : j);
    }
    return defined_by("", constellation, section);
}

code_definition multiplexing_code(int antennas, const std::vector<gr_complex>& constellation)
{
    std::vector<int> row(antennas);
    for (int antenna = 0; antenna < antennas; ++antenna) {
        row[antenna] = antenna + 1;
    }
    return linear_code(design_taps({row}), constellation);
}

code_definition golden_code(const std::vector<gr_complex>& constellation)
{
    const float ratio = (1 + std::sqrt(5.0F)) / 2;
    const float other_ratio = 1 - ratio;
    const gr_complex alpha(1, 1 - ratio);
    const gr_complex other_alpha(1, 1 - other_ratio);
    const std::vector<code::matrix> matrices = {
        {{alpha, 0}, {0, other_alpha}},
        {{alpha * ratio, 0}, {0, other_alpha * other_ratio}},
        {{0, j * other_alpha}, {alpha, 0}},
        {{0, j * other_alpha * other_ratio}, {alpha * ratio, 0}}};
    return code::from_dispersion(matrices, matrices, constellation).definition();
}

code_definition quasi_orthogonal_code(const std::vector<gr_complex>& constellation)
{
    auto taps = design_taps({{1, 2, 3, 4},
                             {-(2 + star), 1 + star, -(4 + star), 3 + star},
                             {-(3 + star), -(4 + star), 1 + star, 2 + star},
                             {4, -3, -2, 1}});
    for (symbol_tap& tap : taps) {
        if (tap.symbol >= 2) {
            tap.gain *= root_of_unity(tap.conjugated ? -1 : 1, 8);
        }
    }
    return linear_code(taps, constellation);
}

std::string unlisted_objection(const code& chosen)
{
    if (chosen.section().is_listed()) {
        return "";
    }
    return "tries every codeword, and takes linear codes of up to " +
           std::to_string(limits::listed_bits) + " bits a block; " + chosen.name() + " has " +
           std::to_string(chosen.block_bits());
}

} // namespace gr::spacetime
