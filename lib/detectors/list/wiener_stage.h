#pragma once

#include "detectors/list/list_model.h"
#include <gnuradio/spacetime/frame_detector.h>

#include <Eigen/Core>

namespace gr::spacetime
{

/*!
 * Decides a noisy frame of orthogonal blocks with repeated pilots, where no list could hold all
 * the likely paths.
 *
 * Each link is a sum of cosines over a stretch of the frame, with powers that are learned from
 * frame to frame: a Wiener filter. It starts from the pilots, and then takes in each block's
 * expected codeword. A block is judged by the channel that all the others give, so no decision
 * confirms itself. The pilots' level and noise are learned too, since on real links both can
 * differ from the data's.
 */
class wiener_stage
{
public:
    //! Null for a frame that it cannot take.
    static std::unique_ptr<wiener_stage> make(const frame_format& frame, int n_rx);

    //! `groups` are the steps at which pilots begin.
    wiener_stage(const frame_format& frame, int n_rx, std::vector<int> groups);

    //! Whether the frame is noisy enough, and fades slowly enough for its pilots.
    bool suits(const link_belief& belief) const;
    //! `llrs` has room for the last block's padding.
    void decide(const observation& seen, const link_belief& belief, float* llrs);
    //! Of the last frame's last stretch, at its scale.
    double noise() const { return d_noise; }
    void forget() { d_stretches_seen = 0; }

private:
    struct link_traits {
        Eigen::MatrixXf spectrum; // [cosine][tx], for a frame of unit power
        float pilot_gain = 1;     // over what the format says
        float pilot_noise = 1;    // over the data's
    };

    void start_traits(const link_belief& belief);
    void decide_stretch(float* llrs);
    void observe_pilots();
    void smooth(float rate);
    void refit_pilots(float rate);
    void judge_blocks(float* llrs);
    void judge_block(int block, float* llrs);
    void follow_noise();

    const frame_step& step_of(int block) const { return d_frame.steps()[d_first_step + block]; }
    bool is_pilot(int block) const { return step_of(block).role == step_role::pilot; }
    const gr_complex* samples_of(int block) const;
    void correlate(int block, const gr_complex* codeword, float scale);

    frame_format d_frame;
    int d_n_tx;
    int d_n_rx;
    std::vector<int> d_groups;
    int d_stretch_groups;
    int d_pilot_spacing;     // in symbols
    float d_axis_energy;     // what one antenna sends for a unit on one axis of a symbol
    Eigen::MatrixXf d_basis; // [block][cosine]
    link_traits d_known, d_traits;
    int d_stretches_seen = 0;

    // The stretch in hand. Rows are its blocks, and link = tx * n_rx + rx.
    const gr_complex* d_samples = nullptr;
    std::vector<gr_complex> d_turns; // [step of the frame][tx]
    int d_first_step = 0;
    int d_blocks = 0;
    float d_noise = 1;
    Eigen::MatrixXcf d_observed;   // [block][link]: what the block alone says of the gains
    Eigen::VectorXf d_precision;   // of that
    Eigen::MatrixXcf d_predicted;  // [block][link]: what all the others say
    Eigen::VectorXf d_spread;      // the variance of that, averaged over antennas
    Eigen::VectorXf d_residual;    // per sample
    Eigen::VectorXf d_local_noise; // over the stretch's
};

} // namespace gr::spacetime
