#pragma once

#include <gnuradio/spacetime/frame_detector.h>

namespace gr::spacetime
{

//! A run of pilot blocks. They are orthogonal, so X^H X = weight * I and least squares is (11).
struct pilot_group {
    //! Every run in the frame, in order.
    static std::vector<pilot_group> all_of(const frame_format& frame);

    //! Writes X^H Y, [n_tx][n_rx]: the channel estimate times `weight`.
    void correlate(const frame_format& frame, int n_rx, const observation& seen, double omega0,
                   gr_complex* sums) const;

    int first_step = 0;
    int end_step = 0;
    double centre = 0; //!< in symbol periods
    float weight = 0;
};

} // namespace gr::spacetime
