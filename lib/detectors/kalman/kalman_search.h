// The decision-directed loop of Lam's equations (6) and (7), over one frame.
#pragma once

#include "detectors/kalman/kalman_kernels.h"
#include <gnuradio/spacetime/frame_format.h>

#include <volk/volk_alloc.hh>

#include <map>

namespace gr::spacetime
{

//! What the filter takes the channel to be. Each link has power 1.
struct assumed_channel {
    //! Single precision holds 50 dB of SNR, and no decision gains from being told of more.
    static constexpr double least_noise_power = 1e-5;

    double doppler;
    double noise_power;

    kalman_model in_single_precision() const;
};

std::unique_ptr<kalman_filter> make_volk_kalman_filter(int n_tx, int n_rx, int most_inputs);

/*!
 * Decides block by block, with two guards against the filter slipping to a rotation of the
 * channel, which nothing in a symmetric code would reveal.
 *
 * Parallel filters: where several inputs fit a block about as well, each is followed for some
 * blocks before one is taken. For an asymmetric first block that is the paper's remedy.
 *
 * Restart: a filter that has slipped is sure of itself, so a later pilot cannot pull it back. A
 * pilot that fits far worse than the blocks before it starts the filter afresh instead.
 */
class kalman_search
{
public:
    //! An input is close if its metric, a log-likelihood, is within this of the best.
    static constexpr float margin = 4;
    //! Wider for the first data block, which sets the rotation for the whole frame.
    static constexpr float first_margin = 8;
    static constexpr int most_rivals = 16;
    //! After the first data block, parallel filters may do this many times the frame's own work.
    static constexpr int allowance = 2;

    struct frame_view {
        const gr_complex* samples; //!< [symbol][n_rx], of mean power 1
        const gr_complex* turns;   //!< TVST, [step][kalman_antennas]; null for none
        assumed_channel channel;
    };

    //! `kernel` is one of available_kernels(), and `mean_power` the frame's mean transmit power.
    kalman_search(const frame_format& frame, int n_rx, const std::string& kernel, double mean_power,
                  bool log_det, int parallel_blocks);

    //! Writes an input for each step.
    void decide(const frame_view& seen, int* inputs);

    /*!
     * Writes H(l|l-1) for the last decide(), [symbol][n_tx][n_rx]. A block with no past gets the
     * estimate that it gave. Returns what frame_detector::track_channel does.
     */
    double track(gr_complex* gains);

private:
    struct step_plan {
        const float* codewords; //!< of state 0
        const kalman_screen* screen;
        int state_stride;
        const int* next_state; //!< null if there is one state
        int inputs;
        int periods;
        int first_symbol;
        bool is_later_pilot;
    };

    struct decision {
        int input;
        bool is_fresh; //!< the filter starts here
    };

    kalman_block block_at(int index, int state) const;
    int state_after(int index, int state, int input) const;
    int gather_rivals(int inputs, float limit);
    int likeliest_rival(int index, int state, int rivals);

    frame_format d_frame;
    int d_n_tx;
    int d_n_rx;
    int d_first_data;
    double d_mean_power;
    bool d_log_det;
    int d_parallel_blocks;
    std::map<const trellis*, volk::vector<float>> d_tables;
    std::map<const trellis*, std::optional<kalman_screen>> d_screens;
    std::vector<step_plan> d_steps;
    std::unique_ptr<kalman_filter> d_filter;

    frame_view d_seen{};
    kalman_settings d_settings{};
    std::vector<decision> d_decisions;
    volk::vector<float> d_metrics;
    std::vector<int> d_rivals;
};

} // namespace gr::spacetime
