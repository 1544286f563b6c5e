#pragma once

#include "waveforms/single_carrier/burst_layout.h"

namespace gr::spacetime::single_carrier
{

//! One antenna's symbols, what is believed to have been sent, and how far each can be trusted.
struct weighted_symbols {
    const std::vector<gr_complex>& received;
    const symbol_streams& sent;
    const std::vector<float>& weights; //!< the inverse noise power
};

//! One antenna's gains along a burst, by weighted least squares in a sliding window.
class link_smoother
{
public:
    //! In symbols, the distances over which a symbol's weight falls by e; the first is endless.
    static constexpr std::array<double, 5> windows = {1e9, 400, 100, 25, 8};

    link_smoother();
    ~link_smoother();

    //! No window reaches across one of `cuts`, which are in rising order.
    void load(const weighted_symbols& symbols, const std::vector<int>& cuts);
    //! Fits each block from the others alone, and returns the weighted squared error of that.
    double smooth(double window);
    //! The last smoothing, as [tx][symbol].
    void write(symbol_streams& gains) const;

private:
    struct block;
    std::vector<block> d_blocks;
    int d_n_tx = 0;
};

} // namespace gr::spacetime::single_carrier
