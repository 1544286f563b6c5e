// The search of survivor_search.h with a frame in each lane, where a code has too few states to
// fill a vector, or a symbol too few branches to pay for a call to VOLK.
#pragma once

#include "detectors/glrt/survivor_search.h"

namespace gr::spacetime
{

//! A trellis step on two antennas, of which the first sends what the state dictates.
struct batch_step {
    struct arrival {
        int source;
        int input;
        int point; //!< that the second antenna sends
    };

    std::vector<gr_complex> first;              //!< [state]
    std::vector<gr_complex> points;             //!< all that the second antenna sends
    std::vector<std::vector<arrival>> arrivals; //!< [next state], each from another state

    //! Nothing if the step is not of this form.
    static std::optional<batch_step> of(const trellis& section);
};

struct batch_plan {
    int n_rx = 0;
    int states = 0;
    int first_step = 0; //!< after the pilots. Each later step is one symbol long
    int first_symbol = 0;
    std::vector<batch_step> kinds;
    std::vector<int> kind_of_step; //!< from first_step on
};

struct batch_task {
    const observation* seen;
    int frames;
    survivor_rule rule;
    const gr_complex* starts; //!< [frame][n_tx][n_rx]
    float start_weight;
    int* inputs; //!< the result, [frame][step after the pilots]
};

//! It takes frames that open with their only pilots, and follows neither TVST nor earlier frames.
class batch_search
{
public:
    //! Longer frames come too few at a time to fill the lanes.
    static constexpr int most_symbols = 512;
    static int frames_at_once(const frame_format& frame)
    {
        return frame.symbols() > most_symbols ? 1 : 16;
    }

    //! Null if the frame is not of that kind, or survivor_search is the faster on this kernel.
    static std::unique_ptr<batch_search> make(const frame_format& frame, int n_rx,
                                              const std::string& kernel);

    virtual ~batch_search() = default;
    virtual void run(const batch_task& task) = 0;
};

//! A metric that no path from state 0 reaches, and that sums do not overflow.
constexpr float unreached_metric = 1e30F;
constexpr int most_fused_batch_states = 4;
//! A power of two: a winner's state travels in the low bits of its metric.
constexpr int most_volk_batch_states = 32;

std::unique_ptr<batch_search> make_volk_batch_search(batch_plan plan);
std::unique_ptr<batch_search> make_fused_batch_search(batch_plan plan, const std::string& kernel);

} // namespace gr::spacetime
