#include "detectors/linear/layer_tree.h"

#include <numeric>

namespace gr::spacetime
{

layer_tree::layer_tree(const real_form& form)
    : d_size(form.size()), d_width(form.width), d_labels(1 << form.layers[0].bits),
      d_levels(form.layers.size()), d_remainder(d_size), d_triangle(d_size)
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
void layer_tree::factor(const block_model& model)
{
    d_loading = model.loading();
    for (int dimension = 0; dimension < d_size; ++dimension) {
        d_remainder[dimension] = model.gram(dimension);
        d_remainder[dimension][dimension] += d_loading;
    }
    std::iota(d_order.begin(), d_order.end(), 0);
    const auto strength = [&](int place) { return d_remainder[d_order[place]][d_order[place]]; };
    int bits_below = 0;
    for (int first = 0, depth = 0; first < d_size; first += d_width, ++depth) {
        int weakest = first;
        float least = strength(first);
        for (int place = first + d_width; place < d_size; place += d_width) {
            weakest = strength(place) < least ? place : weakest;
            least = std::min(least, strength(place));
        }
        for (int part = 0; part < d_width; ++part) {
            std::swap(d_order[first + part], d_order[weakest + part]);
        }
        for (int place = first; place < first + d_width; ++place) {
            const block_model::row& pivot_row = d_remainder[d_order[place]];
            const float pivot = std::max(strength(place), d_loading / 2);
            const float inverse = 1 / pivot;
            for (int later = place + 1; later < d_size; ++later) {
                model.add_row(d_remainder[d_order[later]], -pivot_row[d_order[later]] * inverse,
                              pivot_row);
            }
            d_triangle[place][place] = std::sqrt(pivot);
            d_inverse_pivots[place] = d_triangle[place][place] * inverse;
        }
        const int index = d_order[first] / d_width;
        const real_form::layer& layer = model.form().layers[index];
        const int own_bits = ((1 << layer.bits) - 1) << layer.shift;
        d_levels[depth] = {index, layer.shift, bits_below, bits_below | own_bits};
        bits_below |= own_bits;
    }
    for (int place = 0; place < d_size; ++place) {
        for (int later = place + 1; later < d_size; ++later) {
            d_triangle[place][later] =
                d_remainder[d_order[place]][d_order[later]] * d_inverse_pivots[place];
        }
    }
}

void layer_tree::aim(const block_model& model)
{
    d_root_distance = model.energy() - d_loading * d_peak_energy;
    for (int place = 0; place < d_size; ++place) {
        float rest = model.matched()[d_order[place]];
        for (int earlier = 0; earlier < place; ++earlier) {
            rest -= d_triangle[earlier][place] * d_target[earlier];
        }
        d_target[place] = rest * d_inverse_pivots[place];
        d_root_distance -= d_target[place] * d_target[place];
    }
}

} // namespace gr::spacetime
