// The Viterbi search of Erez and Feder, in which every survivor fits its own channel.
#pragma once

#include <gnuradio/spacetime/frame_detector.h>

namespace gr::spacetime
{

struct survivor_rule {
    bool energy_weighted; //!< the EWD's metric (34) in place of the GLRT's (33)
    bool exact;           //!< |e|^2 / g, the increment of (15), in place of |e|^2 / g^2
    float forgetting;     //!< per symbol period
};

//! What a search knows when the data begins.
struct survivor_start {
    int step;                  //!< the first one after the opening pilots
    const gr_complex* channel; //!< [n_tx][n_rx]
    float weight;              //!< Q = weight * I
};

class survivor_search
{
public:
    //! The fused kernel where the code and `kernel` allow it, and VOLK otherwise.
    static std::unique_ptr<survivor_search> make(const frame_format& frame, int n_rx,
                                                 const std::string& kernel);

    virtual ~survivor_search() = default;
    virtual std::string kernel() const = 0;

    //! Writes the best path's inputs from `start.step` on, and its last channel estimate.
    virtual void run(const observation& seen, double omega0, const survivor_rule& rule,
                     const survivor_start& start, int* inputs, gr_complex* last_channel) = 0;
};

} // namespace gr::spacetime
