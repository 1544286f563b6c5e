// Kalman filters side by side, one in each SIMD lane. codes/channel_filter.h has the equations.
#pragma once

#include <gnuradio/gr_complex.h>

#include <string>

namespace gr::spacetime
{

constexpr int kalman_lanes = 16;

//! The kernels are built for two and four antennas; a missing one stays silent.
constexpr int kalman_antennas(int n_tx) { return n_tx <= 2 ? 2 : 4; }

struct kalman_model {
    float damping;
    float pull;
    float drive;
    float slope_variance;
    float noise_power;
};

struct kalman_step {
    //! [state][input / kalman_lanes][period][kalman_antennas][real, imaginary][kalman_lanes];
    //! spare lanes repeat the last input.
    const float* codewords;
    const int* next_state; //!< [state][input]; null if there is one state
    int inputs;
    int periods;
};

//! What to decide, from the start of a frame.
struct kalman_task {
    int n_tx;
    int n_rx;
    const gr_complex* samples; //!< [symbol][n_rx]
    const gr_complex* turns;   //!< TVST, [step][kalman_antennas]; null for none
    int steps;
    //! The metric is energy_weight * (7) + log_det_weight * log det of the innovation covariance.
    float energy_weight;
    float log_det_weight;
    int forced_step; //!< takes `forced_input` unseen; -1 for none
    int forced_input;
};

//! What one model makes of a known sequence, summed over its symbols.
struct kalman_score {
    float normalised_energy; //!< of all receive antennas
    float log_variance;      //!< of one
};

struct kalman_kernels {
    //! Tries each codeword in a lane of its own, keeps the best, and returns the path's metric.
    double (*decide)(const kalman_task& task, const kalman_model& model, const kalman_step* steps,
                     int* inputs);
    //! Runs kalman_lanes models over `sent` [symbols][n_tx] and `samples` [symbols][n_rx].
    void (*score)(const kalman_model* models, const gr_complex* sent, const gr_complex* samples,
                  int symbols, int n_tx, int n_rx, kalman_score* scores);
};

//! For "volk", those of the best target.
kalman_kernels kalman_kernels_for(const std::string& kernel, int n_tx);

} // namespace gr::spacetime
