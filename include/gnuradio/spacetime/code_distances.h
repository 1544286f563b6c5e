#pragma once

#include <gnuradio/spacetime/code.h>

namespace gr::spacetime
{

/*!
 * \brief Tarokh, Seshadri and Calderbank's design criteria.
 *
 * Each is the minimum, over all pairs of paths that part and meet again, of a property of
 * A = D^H D, where D is the difference of what the two paths send, [period][antenna]. Every
 * antenna is scaled to mean power 1. For a block or differential code the paths are single blocks.
 */
struct code_distances {
    int rank = 0;           //!< the transmit diversity; full if it equals n_tx
    double determinant = 0; //!< 0 without full diversity
    double trace = 0;       //!< the squared Euclidean distance
    //! False if the trellis was too large to search in full. The figures are then upper bounds.
    bool exhaustive = true;
};

SPACETIME_API code_distances minimum_distances(const code& analysed);

} // namespace gr::spacetime
