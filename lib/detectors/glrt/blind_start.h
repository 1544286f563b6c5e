// Finds the channel of a frame that has no pilots, when the last frame's estimate is missing or
// has stopped fitting.
#pragma once

#include "detectors/glrt/recursive_fit.h"
#include "detectors/glrt/survivor_search.h"
#include <gnuradio/spacetime/limits.h>

#include <array>

namespace gr::spacetime
{

//! [n_tx][n_rx], packed at the front.
using channel_matrix = std::array<gr_complex, limits::transmit_antennas * limits::receive_antennas>;

/*!
 * Takes each way that a frame can begin as if it were a pilot, decodes from the few that fit their
 * own samples best, and keeps the path with the least residual: criterion (15). A trellis frame
 * starts and ends in state 0, and that tells the channel from its rotations. Nothing does so for a
 * plain block code.
 */
class blind_start
{
public:
    struct task {
        const observation& seen;
        double omega0;
        const survivor_rule& rule;
        float weight; //!< of a guessed channel
    };

    blind_start(const frame_format& frame, int n_rx);

    /*!
     * Judges a decoded frame, and replaces its path and its first and last channel estimates if a
     * fresh start does clearly better. If it is not `decoded`, always writes them.
     */
    void review(survivor_search& search, const task& job, bool decoded, int* inputs,
                channel_matrix& first, channel_matrix& last);

    void reset() { d_usual_residual = 0; }

private:
    struct opening {
        float misfit;
        channel_matrix channel;

        bool operator<(const opening& other) const { return misfit < other.misfit; }
    };

    template <int Tx>
    void list_openings(const task& job, int step, int state, const recursive_fit<Tx>& fit,
                       float misfit);
    double residual(const task& job, const int* inputs, const channel_matrix& first);

    frame_format d_frame;
    int d_n_rx;
    int d_guessed_steps = 0;
    std::size_t d_most_openings;
    std::vector<opening> d_openings; // a heap, with the worst first
    double d_usual_residual = 0;     // at input scale
    std::vector<int> d_inputs;
    std::vector<gr_complex> d_sent;
};

} // namespace gr::spacetime
