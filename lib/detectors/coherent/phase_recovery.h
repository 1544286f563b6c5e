#pragma once

#include "detectors/coherent/known_channel_search.h"

namespace gr::spacetime
{

/*!
 * Finds the TVST modulator's phase again, after frames were lost or the two ends changed their
 * rate at different frames. A blind decoder takes such an error for part of the channel; one that
 * is given the channel cannot.
 *
 * A rival phase is searched for when the residual jumps, and now and then besides. It is then run
 * beside the phase in force, until a sequential likelihood ratio test settles between them.
 */
class phase_recovery
{
public:
    struct task {
        known_channel_search& search;
        const observation& seen;
        double omega0;
        channel_view channel; //!< one matrix per symbol
    };

    phase_recovery(frame_format frame, int n_rx);

    /*!
     * Takes a frame that was just decoded to `inputs`, and returns the angle to add to the phase:
     * nearly always 0. The search and `inputs` are left as they are for that phase.
     */
    double review(const task& job, int* inputs);

    void forget() { d_state = {}; }

private:
    struct fit {
        double residual;
        double better_offset; //!< by one Gauss-Newton step
    };
    struct history {
        double usual_residual = 0; // at input scale
        int credit = 0;
        int frames_to_scan = 0;
        std::optional<double> rival = {};
        double evidence = 0; // for the rival, in nats
    };

    bool wants_scan(double residual);
    double scan(const task& job);
    fit decode(const task& job, double offset, int* inputs);
    fit measure(const task& job, double offset, const int* inputs);

    frame_format d_frame;
    int d_n_rx;
    history d_state;
    std::vector<int> d_trial_inputs;
    std::vector<gr_complex> d_sent;
};

} // namespace gr::spacetime
