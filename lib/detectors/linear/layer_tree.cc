#include "detectors/linear/layer_tree.h"

#include <climits>
#include <cstring>

namespace gr::spacetime
{
namespace
{

// Positive floats sort as their bits do, so with the index in the lowest bits one minimum finds
// both, without a branch to mispredict.
int weakest_left(const block_model::row& strengths, unsigned taken, int size, int width)
{
    constexpr int index_mask = most_dimensions - 1;
    int least = INT_MAX;
    for (int dimension = 0; dimension < size; dimension += width) {
        int bits = 0;
        std::memcpy(&bits, &strengths[dimension], sizeof bits);
        const int barred = -static_cast<int>(taken >> dimension & 1);
        least = std::min(least, ((bits & ~index_mask) | dimension | barred) & INT_MAX);
    }
    return least & index_mask;
}

} // namespace

layer_tree::layer_tree(const real_form& form)
    : d_size(form.size()), d_width(form.width), d_labels(1 << form.layers[0].bits),
      d_levels(form.layers.size()), d_rows(d_size), d_triangle(d_size), d_targets(d_levels.size())
{
    for (const real_form::layer& layer : form.layers) {
        alphabet& own = d_alphabets.emplace_back();
        for (const gr_complex value : layer.values) {
            own.first.push_back(value.real());
            own.second.push_back(value.imag());
            own.deficit.push_back(layer.peak_energy - std::norm(value));
        }
        d_peak_energy += layer.peak_energy;
        d_labels = d_labels == 1 << layer.bits ? d_labels : 0;
    }
}

// Eigen's pivoted factorisations take the strongest column first, and cannot keep pairs together.
template <typename Size, typename Width>
void layer_tree::eliminate(const block_model& model, Size size, Width width)
{
    using quad = Eigen::Array4f;
    d_loading = model.loading();
    block_model::row strengths{}; // what is left of the diagonal
    for (int dimension = 0; dimension < size; ++dimension) {
        strengths[dimension] = model.gram(dimension)[dimension] + d_loading;
    }
    unsigned taken = 0;
    int bits_below = 0;
    for (int first = 0, depth = 0; first < size; first += width, ++depth) {
        const int weakest = weakest_left(strengths, taken, size, width);
        taken |= 1U << weakest;
        for (int place = first; place < first + width; ++place) {
            const int own = d_order[place] = weakest + place - first;
            const float pivot = std::max(strengths[own], d_loading / 2);
            d_triangle[place][place] = std::sqrt(pivot);
            const float inverse = d_inverse_pivots[place] = std::sqrt(pivot) * (1 / pivot);
            for (int column = 0; column < size; column += 4) {
                quad rest = quad::Map(&model.gram(own)[column]);
                for (int earlier = 0; earlier < place; ++earlier) {
                    rest -= d_rows[earlier][own] * quad::Map(&d_rows[earlier][column]);
                }
                rest *= inverse;
                quad::Map(&d_rows[place][column]) = rest;
                quad::Map(&strengths[column]) -= rest.square();
            }
        }
        const int index = d_order[first] / width;
        const real_form::layer& layer = model.form().layers[index];
        const int own_bits = ((1 << layer.bits) - 1) << layer.shift;
        d_levels[depth] = {index, layer.shift, bits_below, bits_below | own_bits};
        bits_below |= own_bits;
    }
    for (int place = 0; place < size; ++place) {
        for (int later = place + 1; later < size; ++later) {
            d_triangle[later][place] = d_rows[place][d_order[later]];
        }
    }
}

void layer_tree::factor(const block_model& model)
{
    if (d_width == 1) {
        model.with_size(
            [&](auto size) { eliminate(model, size, std::integral_constant<int, 1>()); });
    } else {
        eliminate(model, d_size, d_width);
    }
}

void layer_tree::aim(const block_model& model)
{
    block_model::row& target = d_targets.back();
    float root_distance = model.energy() - d_loading * d_peak_energy;
    model.with_size([&](auto size) {
        for (int place = 0; place < size; ++place) {
            float rest = model.matched()[d_order[place]];
            for (int earlier = 0; earlier < place; ++earlier) {
                rest -= d_triangle[place][earlier] * target[earlier];
            }
            target[place] = rest * d_inverse_pivots[place];
            root_distance -= target[place] * target[place];
        }
    });
    d_root_distance = root_distance;
}

} // namespace gr::spacetime
