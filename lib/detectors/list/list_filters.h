#pragma once

#include "detectors/list/list_model.h"

#include <volk/volk_alloc.hh>

namespace gr::spacetime
{

//! Storage for one generation of the list decoder's filters and the next, and ways to start one.
class filter_generations
{
public:
    filter_generations(const survivor_kernels& kernels, int n_tx, int n_rx, int periods,
                       int capacity);

    //! Empties the current generation, and sets the model for all that follows.
    void restart(const link_belief& belief);

    //! Adds a filter to the current generation, and returns its index.
    int add(path_origin origin, const channel_memory& memory, const link_gains& gains);
    int add_fresh();

    //! Says that `child` of the next generation follows filter `parent` along a codeword.
    void set_child(int child, int parent, const gr_complex* codeword, int periods,
                   const gr_complex* turn)
    {
        d_parent[child] = parent;
        float* entry = &d_sent[child];
        for (int period = 0; period < periods; ++period) {
            for (int tx = 0; tx < d_model.n_tx; ++tx, entry += 2 * d_stride) {
                const gr_complex sent = turn != nullptr ? *codeword++ * turn[tx] : *codeword++;
                entry[0] = sent.real();
                entry[d_stride] = sent.imag();
            }
        }
    }

    //! Updates the children on a block of samples, and makes them the current generation.
    void advance(int children, int periods, const gr_complex* samples);

    float cost(int filter) const { return d_cost[filter]; }
    float misfit(int filter) const { return d_misfit[filter]; }
    gr_complex gain(int filter, int tx, int rx) const;
    //! Writes the next block's gains, [period][n_tx][n_rx], and returns a sample's variance about
    //! their prediction, averaged over the block and its codewords.
    float forecast(int filter, int periods, const gr_complex* turn, gr_complex* gains) const;
    //! Entry (a, b) of the gains' packed covariance.
    float covariance(int filter, int a, int b) const;
    gr_complex state_covariance(int filter, int row, int column) const;

    const gain_dynamics& model() const { return d_model; }
    filter_bank current() { return {d_current.data(), d_stride, d_count}; }
    float* forecasts() { return d_forecasts.data(); }

private:
    survivor_kernels d_kernels;
    gain_dynamics d_model;
    float d_power = 1;
    int d_periods;
    int d_stride;
    int d_count = 0;
    volk::vector<float> d_current, d_next, d_forecasts, d_sent, d_misfit, d_cost;
    volk::vector<std::int32_t> d_parent;
};

} // namespace gr::spacetime
