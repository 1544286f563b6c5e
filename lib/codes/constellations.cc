#include "codes/constellations.h"

#include "support/arguments.h"

#include <cmath>

namespace gr::spacetime
{
namespace
{

gr_complex qam_point(int side, int column, int row_from_top)
{
    const int mean_energy = 2 * (side * side - 1) / 3;
    return gr_complex(2 * column + 1 - side, side - 1 - 2 * row_from_top) /
           std::sqrt(static_cast<float>(mean_energy));
}

} // namespace

gr_complex root_of_unity(int numerator, int denominator)
{
    const auto root = std::polar(1.0, 2 * M_PI * numerator / denominator);
    const auto exact_zero = [](double part) { return std::abs(part) < 1e-12 ? 0.0 : part; };
    return gr_complex(exact_zero(root.real()), exact_zero(root.imag()));
}

std::vector<gr_complex> natural_psk(int order)
{
    std::vector<gr_complex> points(order);
    for (int label = 0; label < order; ++label) {
        points[label] = root_of_unity(label, order);
    }
    return points;
}

std::vector<gr_complex> snaking_qam16()
{
    std::vector<gr_complex> points(16);
    for (int label = 0; label < 16; ++label) {
        const int row = label / 4;
        points[label] = qam_point(4, row % 2 == 0 ? label % 4 : 3 - label % 4, row);
    }
    return points;
}

std::vector<gr_complex> gray_constellation(const std::string& name)
{
    constexpr int orders[] = {2, 4, 8, 16, 64, 256};
    const int order = orders[find_name("constellation", name,
                                       {"bpsk", "qpsk", "8psk", "16qam", "64qam", "256qam"})];
    const int side = static_cast<int>(std::lround(std::sqrt(order)));
    std::vector<gr_complex> points(order);
    for (int i = 0; i < order; ++i) {
        if (order >= 16) {
            points[side * gray_label(i / side) + gray_label(i % side)] =
                qam_point(side, i / side, i % side);
        } else {
            // QPSK sits on the diagonals, where a constellation display is expected to show it.
            points[gray_label(i)] =
                order == 4 ? root_of_unity(2 * i + 1, 8) : root_of_unity(i, order);
        }
    }
    return points;
}

} // namespace gr::spacetime
