#pragma once

#include "detectors/linear/block_decider.h"

namespace gr::spacetime
{

//! Separates a block's symbols with a linear filter, then decides each one alone.
class equaliser final : public block_decider
{
public:
    enum class rule {
        zero_forcing,
        mmse,
        //! V-BLAST: MMSE, deciding and cancelling the most reliable symbol first.
        successive_mmse,
    };

    equaliser(const real_form& form, rule chosen);

    bool decides_by_noise() const override { return d_rule != rule::zero_forcing; }
    void prepare(const block_model& model, float noise_power) override;
    int decide(const block_model& model) override { return demap(model, 1, nullptr); }
    void weigh(const block_model& model, float noise_power, float* llrs) override
    {
        demap(model, noise_power, llrs);
    }

private:
    //! How one dimension's estimate x weighs a value v: energy v^2 - 2 gain x v, in noise powers.
    struct reliability {
        float energy;
        float gain;
    };

    void invert(const block_model& model);
    int most_reliable_symbol(int first_place) const;
    int demap(const block_model& model, float noise_power, float* llrs) const;

    rule d_rule;
    int d_symbol_size;          // in dimensions
    block_model::row d_prior{}; // what is added to G^T G's diagonal
    std::vector<block_model::row> d_inverse;
    //! The error's covariance over half the noise power, given the symbols cancelled so far. A
    //! cancelled dimension's row stays as it was at its turn.
    std::vector<block_model::row> d_covariance;
    std::vector<int> d_order; // of the symbols
    std::vector<reliability> d_reliabilities;
};

} // namespace gr::spacetime
