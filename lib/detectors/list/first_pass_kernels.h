// The first pass's arithmetic, with one frame in each lane.
#pragma once

#include "detectors/list/first_pass_plan.h"
#include <gnuradio/spacetime/limits.h>

#include <string>

namespace gr::spacetime
{

//! What is known of a frame once its decisions and a constant channel are fitted to each other.
enum fit_statistic {
    unsettled,       //!< nonzero if the last round still changed a decision
    residual_energy, //!< over the whole frame
    pilot_residual,  //!< over its pilots
    drift_energy,    //!< the part of the residual that a slope in each gain would explain
    least_gap,       //!< of any bit
    doubtful_bits,   //!< how many are expected to be wrong, were the residual the noise
    fit_statistics
};

//! Every array's last index is the lane. A complex value is a vector of each part.
struct first_pass_lanes {
    int n_rx;
    const float* samples;       //!< [symbol][rx]
    float* sent;                //!< [symbol][tx]; the pilots are filled in already
    float* residuals;           //!< scratch, [symbol][rx]
    float* matched;             //!< scratch, [symbol][tx]
    std::int32_t* metrics;      //!< scratch, [step + 1][state]
    std::int32_t* margins;      //!< scratch, [step][state]
    std::int32_t* edge_metrics; //!< scratch, [edge] of every sweep
    std::int32_t* ways;         //!< [step]: the edge that `sent` and `inputs` hold; at first -1
    std::int32_t* inputs;       //!< out, [step]
    float* gaps;       //!< out, [bit]: the best path's distance with a 0, less that with a 1
    float* gains;      //!< out, [tx][rx]
    float* statistics; //!< out, [fit_statistic]
};

struct first_pass_kernel {
    int lanes;
    //! No lane's results depend on another's.
    void (*decide)(const first_pass_plan& plan, const first_pass_lanes& job);
    //! Then writes the gaps, `doubtful_bits` and, for a block code, `least_gap`.
    void (*weigh)(const first_pass_plan& plan, const first_pass_lanes& job);
};

first_pass_kernel first_pass_kernel_for(const std::string& kernel);

} // namespace gr::spacetime
