#pragma once

#include "detectors/list/list_filters.h"

#include <vector>

namespace gr::spacetime
{

/*!
 * The moving channel along a decided path, from the samples before and after each symbol.
 * This is the Bryson-Frazier smoother, which inverts no matrix.
 */
class path_smoother
{
public:
    path_smoother(const survivor_kernels& kernels, int n_tx, int n_rx);

    //! Arrays are as frame_detector describes them. Returns the energy left unexplained.
    double smooth(const link_belief& belief, const gr_complex* samples, const gr_complex* sent,
                  int symbols, gr_complex* track);

private:
    void filter_forwards(const gr_complex* samples, const gr_complex* sent, int symbols,
                         gr_complex* track);
    double correct_backwards(int rx, const gr_complex* samples, const gr_complex* sent, int symbols,
                             gr_complex* track) const;

    filter_generations d_filter;
    std::vector<gr_complex> d_rows; // [symbol][tx][state]: each gain's predicted covariance
};

} // namespace gr::spacetime
