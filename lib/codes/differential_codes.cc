#include "codes/differential_codes.h"

#include "codes/block_codes.h"
#include "codes/constellations.h"
#include "support/arguments.h"
#include <gnuradio/spacetime/limits.h>

#include <Eigen/Core>

#include <algorithm>

namespace gr::spacetime
{
namespace
{

using block_matrix =
    Eigen::Matrix<std::complex<double>, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

block_matrix square_block(const gr_complex* entries, int size)
{
    block_matrix block(size, size);
    std::copy_n(entries, size * size, block.data());
    return block;
}

void append_block(std::vector<gr_complex>& entries, const block_matrix& block)
{
    for (Eigen::Index i = 0; i < block.size(); ++i) {
        entries.emplace_back(block.data()[i]);
    }
}

// Gives a state to every block that products of the differences reach from the reference.
// `shapes` holds X for each input, and the differences are X * offset.
void add_states(code_definition& definition, const trellis& shapes, const block_matrix& offset)
{
    const int size = shapes.n_tx;
    definition.family = code_family::differential;
    std::vector<block_matrix> differences;
    for (int input = 0; input < shapes.inputs(); ++input) {
        differences.emplace_back(square_block(shapes.codeword(input), size).lazyProduct(offset));
        append_block(definition.differences, differences.back());
    }

    trellis section{0, shapes.bits, size, size, {}, {}, shapes.symbols, shapes.taps, {}, {}, {}};
    std::vector<block_matrix> blocks = {square_block(definition.reference.data(), size)};
    for (std::size_t state = 0; state < blocks.size(); ++state) {
        append_block(section.rotations, offset.lazyProduct(blocks[state]));
        for (const auto& difference : differences) {
            const block_matrix next = difference.lazyProduct(blocks[state]);
            const auto same = [&](const auto& known) { return (known - next).norm() < 1e-3; };
            const auto index = std::find_if(blocks.begin(), blocks.end(), same) - blocks.begin();
            if (index == static_cast<long>(blocks.size())) {
                blocks.push_back(next);
            }
            section.next_state.push_back(static_cast<int>(index));
            append_block(section.codewords, blocks[index]);
        }
    }
    section.states = static_cast<int>(blocks.size());
    definition.section = std::move(section);
}

} // namespace

code_definition differential_alamouti_code(const std::vector<gr_complex>& constellation)
{
    code_definition definition = listed_orthogonal_code(2, constellation);
    const trellis shapes = definition.section;
    definition.reference.assign(shapes.codeword(0), shapes.codeword(0) + shapes.codeword_size());
    add_states(definition, shapes, square_block(shapes.codeword(0), 2).adjoint());
    return definition;
}

code_definition cyclic_group_code(int order, const std::vector<int>& exponents)
{
    const int n_tx = static_cast<int>(exponents.size());
    code_definition definition;
    definition.constellation = natural_psk(order);
    definition.reference = orthogonal_pilot(n_tx);

    trellis shapes;
    shapes.bits = static_cast<int>(std::lround(std::log2(order)));
    shapes.periods = shapes.n_tx = shapes.symbols = n_tx;
    shapes.codewords.resize(order * n_tx * n_tx);
    for (int antenna = 0; antenna < n_tx; ++antenna) {
        shapes.taps.push_back({antenna, antenna, antenna, 1, false});
        for (int power = 0; power < order; ++power) {
            shapes.codewords[(gray_label(power) * n_tx + antenna) * n_tx + antenna] =
                root_of_unity(power * exponents[antenna], order);
        }
    }
    add_states(definition, shapes, block_matrix::Identity(n_tx, n_tx));
    return definition;
}

trellis per_stream_differential(const code& plain)
{
    const auto& points = plain.constellation();
    const auto on_circle = [](gr_complex point) { return std::abs(std::norm(point) - 1) < 1e-4; };
    if (!plain.is_orthogonal() || plain.section().taps.empty() ||
        !std::all_of(points.begin(), points.end(), on_circle)) {
        refuse("differential=True needs a plain PSK block code such as alamouti-qpsk, not ",
               plain.name(), "; only the named orthogonal designs will do");
    }
    const trellis& shapes = plain.section();
    if (shapes.inputs() * shapes.inputs() > limits::branches) {
        refuse("differential=True gives ", plain.name(), " ", shapes.inputs() * shapes.inputs(),
               " branches; the limit is ", limits::branches);
    }

    // Label 0 repeats the last symbol; any other turns it by that point's angle from point 0.
    const auto turned = [&](int last, int label) {
        const gr_complex target = points[last] * points[label] * std::conj(points[0]);
        const auto hit = [&](gr_complex point) { return std::abs(point - target) < 1e-3F; };
        return static_cast<int>(std::find_if(points.begin(), points.end(), hit) - points.begin());
    };
    const int order = static_cast<int>(points.size());
    trellis section = shapes;
    section.states = shapes.inputs();
    section.dispersion.clear();
    section.next_state.clear();
    section.codewords.clear();
    for (int state = 0; state < section.states; ++state) {
        for (int input = 0; input < section.inputs(); ++input) {
            int next = 0;
            for (int place = 1; place < section.inputs(); place *= order) {
                next += place * turned(state / place % order, input / place % order);
            }
            section.next_state.push_back(next);
            section.codewords.insert(section.codewords.end(), shapes.codeword(next),
                                     shapes.codeword(next) + shapes.codeword_size());
        }
    }
    return section;
}

} // namespace gr::spacetime
