// MAP detection of an orthogonal block code, each decision feeding a Bayesian tracker.
//
// With y = C^H R, e = the codeword's energy and v = sigma^2 + e Sigma, the metric M of Rad and
// Gazor's Table I is, but for its sign, a factor and terms that all codewords share,
//     cost = (sigma^2 (e |H|^2 - 2 Re H^H y) - Sigma |y|^2) / v + sigma^2 power links log v,
// in which no large terms cancel. A cost of sigma^2 power is one nat.
#pragma once

#include "detectors/tvst/bayesian_tracker.h"

#include <string>

namespace gr::spacetime
{

constexpr int most_tracked_links = 32;
using channel_tracker = bayesian_tracker<most_tracked_links>;

struct block_decision {
    int word;
    float margin;   //!< over the next best word, in nats
    float variance; //!< of the innovation, for a codeword of energy 1
};

//! Successive data blocks.
struct tracked_run {
    const gr_complex* samples; //!< [block][period][n_rx]
    int blocks;
    float power;               //!< of a link, at the samples' scale
    block_decision* decisions; //!< [block]
    gr_complex* predictions;   //!< [block][link]: the gains that each block was decided with
};

struct map_workspace {
    static constexpr int fewest_slots = 16;

    int words;
    int slots; //!< the words, repeated if need be to fill fewest_slots
    int periods;
    int n_tx;
    int n_rx;
    bool unit_energy;
    bool alamouti_qpsk;
    const float* codewords; //!< [antenna][period][Re, Im][slot]
    const float* energies;  //!< [slot]
    float* matched;         //!< [link][Re, Im][slot]
    float* costs;           //!< [slot]
};

//! Returns the sum of what channel_tracker::update returned.
using map_tracking = float (*)(const map_workspace& work, const tracked_run& run,
                               channel_tracker& tracker);

map_tracking select_map_tracking(const std::string& kernel);

} // namespace gr::spacetime
