#pragma once

#include "detectors/linear/block_model.h"

#include <cmath>

namespace gr::spacetime
{

/*!
 * A block's inputs as a tree with a level for each layer, in which the squared distance to the
 * samples only grows from root to leaf.
 *
 * The triangle is Cholesky's of G^T G + a I, with the weakest layers nearest the leaves (Wubben's
 * sorted decomposition). Each level gives back its a |x|^2, so distances are exact even with fewer
 * receive antennas than streams.
 */
class layer_tree
{
public:
    explicit layer_tree(const real_form& form);

    //! After the model's channel has changed.
    void factor(const block_model& model);
    //! After its samples have.
    void aim(const block_model& model);

    /*!
     * Walks depth first, nearest branch first (Schnorr and Euchner's order). Returns false if it
     * was cut short after `most_nodes`, which it never is before the first leaf. The visitor has
     *
     *     float radius(int input, int open_bits): leaves this far or further are of no interest,
     *         among those that agree with `input` outside `open_bits`
     *     void leaf(int input, float distance)
     */
    template <typename Visitor>
    bool walk(Visitor& visitor, long most_nodes)
    {
        const int top = static_cast<int>(d_levels.size()) - 1;
        d_nodes_left = std::max<long>(most_nodes, top + 1);
        if (d_width == 2) {
            descend<2, 0>(visitor, top, 0, d_root_distance);
        } else if (d_labels == 2) {
            descend<1, 2>(visitor, top, 0, d_root_distance);
        } else if (d_labels == 4) {
            descend<1, 4>(visitor, top, 0, d_root_distance);
        } else {
            descend<1, 0>(visitor, top, 0, d_root_distance);
        }
        return d_nodes_left >= 0;
    }

private:
    struct alphabet {
        std::vector<float> first, second; // [label]: the weights of the layer's dimensions
        std::vector<float> deficit;       // [label]: the peak energy less its own
    };
    struct level {
        int layer;
        int shift;
        int bits_below;
        int bits_from_here;
    };

    template <typename Size, typename Width>
    void eliminate(const block_model& model, Size size, Width width);

    //! `Labels` is 0 if it is known only at run time.
    template <int Width, int Labels>
    int measure(int depth, float reached, float* distances) const
    {
        const int first = depth * Width;
        const float* const centres = &d_targets[depth][first];
        const alphabet& own = d_alphabets[d_levels[depth].layer];
        const int labels = Labels > 0 ? Labels : static_cast<int>(own.first.size());
        for (int label = 0; label < labels; ++label) {
            float error = centres[0] - d_triangle[first][first] * own.first[label];
            float distance = reached + d_loading * own.deficit[label];
            if constexpr (Width == 2) {
                const float other =
                    centres[1] - d_triangle[first + 1][first + 1] * own.second[label];
                error -= d_triangle[first + 1][first] * own.second[label];
                distance += other * other;
            }
            distances[label] = distance + error * error;
        }
        return labels;
    }

    // Whole rows, because a loop whose length follows the depth is mispredicted.
    template <int Width>
    void cancel(int depth, int label)
    {
        using quad = Eigen::Array4f;
        const alphabet& own = d_alphabets[d_levels[depth].layer];
        const float weights[] = {own.first[label], Width == 2 ? own.second[label] : 0};
        const float* const target = d_targets[depth].data();
        float* const next = d_targets[depth - 1].data();
        const block_model::row* const columns = &d_triangle[depth * Width];
        for (int place = 0, size = d_size; place < size; place += 4) {
            quad rest = quad::Map(target + place);
            for (int part = 0; part < Width; ++part) {
                rest -= weights[part] * quad::Map(&columns[part][place]);
            }
            quad::Map(next + place) = rest;
        }
    }

    template <int Width, int Labels, typename Visitor>
    void descend(Visitor& visitor, int depth, int input, float reached)
    {
        float distances[Labels > 0 ? Labels : limits::constellation_points];
        const int labels = measure<Width, Labels>(depth, reached, distances);
        const level& here = d_levels[depth];
        while (true) {
            int nearest = 0;
            float distance = HUGE_VALF;
            for (int label = 0; label < labels; ++label) {
                nearest = distances[label] < distance ? label : nearest;
                distance = std::min(distance, distances[label]);
            }
            if (!(distance < visitor.radius(input, here.bits_from_here)) || --d_nodes_left < 0) {
                return;
            }
            distances[nearest] = HUGE_VALF;
            const int longer = input | nearest << here.shift;
            if (!(distance < visitor.radius(longer, here.bits_below))) {
                continue;
            }
            if (depth == 0) {
                visitor.leaf(longer, distance);
                continue;
            }
            cancel<Width>(depth, nearest);
            descend<Width, Labels>(visitor, depth - 1, longer, distance);
        }
    }

    int d_size;
    int d_width;
    int d_labels; // of every layer, or 0 if they differ
    float d_peak_energy = 0;
    std::vector<alphabet> d_alphabets;        // [layer]
    std::vector<level> d_levels;              // from the leaves up
    std::vector<block_model::row> d_rows;     // the triangle's, each by dimension
    std::vector<block_model::row> d_triangle; // by columns, in the levels' order
    std::vector<block_model::row> d_targets;  // [level], less the levels above
    std::array<int, most_dimensions> d_order{};
    block_model::row d_inverse_pivots{};
    float d_loading = 0;
    float d_root_distance = 0;
    long d_nodes_left = 0;
};

} // namespace gr::spacetime
