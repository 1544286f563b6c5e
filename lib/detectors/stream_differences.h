#pragma once

#include "kernels/map_tracking.h"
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

    /*!
     * For each stream, the likeliest step from block - 1 to `block`, summed over every symbol that
     * block - 1 may have held. It equals hard() unless both decisions are in doubt.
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
