#pragma once

#include "detectors/linear/layer_tree.h"

namespace gr::spacetime
{

/*!
 * Finds a list decoder's likeliest branches through a linear code without trying them all: a tree
 * search under each survivor's own prediction of the channel, with one radius shared by all.
 */
class branch_tree
{
public:
    struct branch {
        float cost; //!< -log probability, roughly
        int survivor;
        int input;
    };
    struct prediction {
        int survivor;
        float cost;
        const gr_complex* gains; //!< [period][n_tx][n_rx]
        float variance;          //!< of a sample: the noise, and the gains' error
    };

    //! False for a section whose few codewords are quicker to try.
    static bool suits(const trellis& section);

    branch_tree(const trellis& section, int n_rx, int most_branches);

    //! Branches more than `beam` behind the best are dropped. The lowest `spare_bits` are zeros.
    void start(const gr_complex* samples, float beam, int spare_bits);
    //! Likelier survivors first shrink the radius soonest.
    void search(const prediction& from);
    const std::vector<branch>& finish();

    // The tree's visitor.
    float radius(int input, int /*open_bits*/) const
    {
        return (input & d_spare_mask) != 0 ? -HUGE_VALF : (d_ceiling - d_base) * d_variance;
    }
    void leaf(int input, float distance);

private:
    int d_n_rx;
    std::size_t d_most_branches;
    block_model d_model;
    layer_tree d_tree;
    std::vector<branch> d_branches; // a heap, the costliest on top

    const gr_complex* d_samples = nullptr;
    float d_beam = 0;
    int d_spare_mask = 0;
    float d_ceiling = 0;

    // The survivor in hand.
    int d_survivor = 0;
    float d_base = 0;
    float d_variance = 1;
};

} // namespace gr::spacetime
