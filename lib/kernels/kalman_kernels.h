// Kalman filters side by side, one in each SIMD lane. codes/channel_filter.h has the equations.
#pragma once

#include <gnuradio/gr_complex.h>

#include <algorithm>
#include <cmath>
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
    bool is_later_pilot; //!< a pilot that follows data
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
    int given_steps;     //!< so many keep the input that they already have
    float* last_metrics; //!< null, or the last step's metric for each input, in whole lanes
    /*!
     * Null, or [symbol][n_tx][n_rx] for H(l|l-1), which each decision was based on. A block with
     * no past gets the estimate that it gave.
     */
    gr_complex* track;
};

struct kalman_outcome {
    double metric = 0;
    //! With a track: how many symbols' noise it takes from the residual. Its own errors count less.
    double fitted = 0;
};

/*!
 * A filter that has slipped to a rotation of the channel is sure of itself, so a pilot cannot pull
 * it back. A pilot that fits far worse than the blocks before it starts the filter afresh instead.
 */
class slip_watch
{
public:
    //! `energy` is the block's metric (7), which averages 1 for each of its `samples`.
    void count(float energy, int samples)
    {
        d_energy += energy;
        d_samples += samples;
    }

    //! Noise alone does this to fewer than one pilot in a thousand.
    bool has_slipped(float energy, int samples) const
    {
        const double usual = std::max(d_energy / d_samples, 1.0);
        return energy > usual * (samples + 4 * std::sqrt(samples) + 2);
    }

private:
    double d_energy = 0;
    int d_samples = 0;
};

//! What one model makes of a known sequence, summed over its symbols.
struct kalman_score {
    float normalised_energy; //!< of all receive antennas
    float log_variance;      //!< of one
};

struct kalman_kernels {
    //! Tries each codeword in a lane of its own, and keeps the best.
    kalman_outcome (*decide)(const kalman_task& task, const kalman_model& model,
                             const kalman_step* steps, int* inputs);
    //! Runs kalman_lanes models over `sent` [symbols][n_tx] and `samples` [symbols][n_rx].
    void (*score)(const kalman_model* models, const gr_complex* sent, const gr_complex* samples,
                  int symbols, int n_tx, int n_rx, kalman_score* scores);
};

//! For "volk", those of the best target.
kalman_kernels kalman_kernels_for(const std::string& kernel, int n_tx);

} // namespace gr::spacetime
