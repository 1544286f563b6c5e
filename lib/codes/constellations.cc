#include "codes/constellations.h"

#include "support/arguments.h"

#include <cmath>

namespace gr::spacetime
{
namespace
{

gr_complex qam16_point(int column, int row_from_top)
{
    return gr_complex(2 * column - 3, 3 - 2 * row_from_top) / std::sqrt(10.0F);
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
        points[label] = qam16_point(row % 2 == 0 ? label % 4 : 3 - label % 4, row);
    }
    return points;
}

std::vector<gr_complex> gray_constellation(const std::string& name)
{
    const int order = 2 << find_name("constellation", name, {"bpsk", "qpsk", "8psk", "16qam"});
    std::vector<gr_complex> points(order);
    for (int i = 0; i < order; ++i) {
        if (order == 16) {
            points[4 * gray_label(i / 4) + gray_label(i % 4)] = qam16_point(i / 4, i % 4);
        } else {
            // QPSK sits on the diagonals, where a constellation display is expected to show it.
            points[gray_label(i)] =
                order == 4 ? root_of_unity(2 * i + 1, 8) : root_of_unity(i, order);
        }
    }
    return points;
}

} // namespace gr::spacetime
