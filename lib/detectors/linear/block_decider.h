#pragma once

#include "detectors/linear/block_model.h"

namespace gr::spacetime
{

//! One way to decide a block of a linear code. Each call is about the model as it now stands.
class block_decider
{
public:
    virtual ~block_decider() = default;

    //! True if decisions, and not only soft bits, depend on the noise power.
    virtual bool decides_by_noise() const { return false; }

    //! Called when the model's channel or the noise power has changed.
    virtual void prepare(const block_model& model, float noise_power) = 0;
    virtual int decide(const block_model& model) = 0;
    //! Writes log P(1)/P(0) for the block's bits, most significant first.
    virtual void weigh(const block_model& model, float noise_power, float* llrs) = 0;
};

} // namespace gr::spacetime
