#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/spacetime/predictor_taps.h>

#include <array>

namespace gr::spacetime
{

/*!
 * Least-squares predictor taps from known blocks. These are the taps at which the RLS recursion
 * arrives; only its last ones are used, so they are solved for once.
 */
class tap_trainer
{
public:
    explicit tap_trainer(int order) : d_order(order) {}

    //! Scales the weight of everything learned so far; 0 starts afresh.
    void fade(double weight);
    //! Learns from `gains` [block][links], which needs more than `order` blocks.
    void train(const gr_complex* gains, int blocks, int links);
    void solve(gr_complex* taps) const;

private:
    static constexpr int lags = largest_predictor_order + 1;

    int d_order;
    std::array<std::array<std::complex<double>, lags>, lags> d_products{};
};

} // namespace gr::spacetime
