#pragma once

#include <gnuradio/spacetime/detector.h>

namespace gr::spacetime
{

/*!
 * Soft bits for a detector that predicts the channel from its own decisions. After a wrong block
 * of a differential code that prediction is rotated for good, so a search of whole paths on it
 * only confirms the error. Here each block is weighed alone, from the state that was decided.
 */
class decision_feedback
{
public:
    decision_feedback(frame_format frame, int n_rx, double omega0);

    //! `received.channel` is the detector's track, and `payload` what it decided.
    void weigh(const received_frame& received, int frames, const std::uint8_t* payload,
               float* llrs);

    void set_omega0(double omega0) { d_omega0 = omega0; }
    void reset() { d_tvst_phase = 0; }

private:
    void weigh_frame(const received_frame& received, int first_symbol, const std::uint8_t* payload,
                     float* llrs);

    frame_format d_frame;
    int d_n_rx;
    double d_omega0;
    double d_tvst_phase = 0;
    std::vector<double> d_distances; // by input
    std::vector<double> d_margins;   // by payload bit
};

} // namespace gr::spacetime
