#pragma once

#include "detectors/tvst/map_tracking.h"
#include <gnuradio/spacetime/frame_format.h>

namespace gr::spacetime
{

//! Undoes per-stream differential coding: from the words of the plain code to a frame's inputs.
class stream_differences
{
public:
    stream_differences(const frame_format& frame, int n_rx);

    //! The input that leads from one decided word to the next.
    int hard(int last_word, int word) const
    {
        return d_inputs[last_word * d_words.inputs() + word];
    }

    //! False if soft() would agree with hard(), or all but tie with it.
    static bool in_doubt(const block_decision& last, const block_decision& now)
    {
        // With runners-up a and b as likely as the winners, another step is at most a + b + 6 a b
        // as likely as the hard one in 8-PSK: under 1 while both are 1.4 nats behind.
        return std::min(last.margin, now.margin) < 1.4F && std::max(last.margin, now.margin) < 6;
    }

    /*!
     * For each stream, the likeliest step from block - 1 to `block`, summed over every symbol that
     * block - 1 may have held.
     */
    int soft(const tracked_run& run, int block);

private:
    void weigh_points(const tracked_run& run, int block, int stream, float* likelihoods) const;

    const trellis& d_words;
    const std::vector<gr_complex>& d_points;
    int d_n_rx;
    std::vector<int> d_inputs;        // [last word][word]
    std::vector<float> d_likelihoods; // of the last points, these points and the steps
};

} // namespace gr::spacetime
