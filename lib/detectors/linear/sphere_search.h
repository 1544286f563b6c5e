#pragma once

#include "detectors/linear/block_decider.h"
#include "detectors/linear/layer_tree.h"

namespace gr::spacetime
{

//! Maximum likelihood by a tree search within a shrinking sphere.
class sphere_search final : public block_decider
{
public:
    struct configuration {
        long most_nodes; //!< in one walk of one block
        float largest_llr;
        //! Soft bits sum over the codewords on each side of a bit; otherwise they take the nearest.
        bool sums;

        //! No bound on the work, and true posterior ratios.
        static configuration exact();
    };

    struct leaf {
        int input;
        float distance;
    };

    sphere_search(const real_form& form, const configuration& settings);

    void prepare(const block_model& model, float noise_power) override;
    int decide(const block_model& model) override { return nearest(model).input; }
    void weigh(const block_model& model, float noise_power, float* llrs) override;

    leaf nearest(const block_model& model);
    //! The squared distance, averaged over the codewords by their probability.
    float expected_distance(const block_model& model, float noise_power);

private:
    configuration d_settings;
    layer_tree d_tree;
};

} // namespace gr::spacetime
