#pragma once

#include "waveforms/single_carrier/burst_layout.h"

namespace gr::spacetime::single_carrier
{

//! What each link makes of the symbols, from two periods ahead to three back: [age + 2][rx][tx].
using link_taps = std::array<link_gains, 6>;

/*!
 * Finds the frames that best explain the received symbols when each leaks into its neighbours: a
 * beam search through the code's trellis, in which every path predicts its own leak.
 */
class leak_search
{
public:
    static constexpr int precursors = 2;

    leak_search(const burst_format& format, int n_rx);

    /*!
     * `received` is [rx][payload symbol], with noise of power 1; `body` has room for its frames.
     * Gives up, with false, at a frame that no path explains: something else is wrong with it.
     */
    bool run(const link_taps& taps, const burst_layout& layout, const symbol_streams& received,
             std::vector<std::uint8_t>& body);

private:
    static constexpr int span = std::tuple_size_v<link_taps>;

    struct path {
        int state = 0;
        float settled = 0; //!< the squared error of the samples that no later symbol reaches
        //! [age + 2][rx], for the next symbol: the path's part in each sample, less the sample.
        std::array<per_rx<gr_complex>, span> errors{};
    };
    struct branch {
        float score;
        int parent;
        int input;
    };

    template <int Taps>
    float extend(path& grown, const trellis& section, int input, int first_symbol) const;
    void take_step(const frame_step& step, int first_symbol);

    frame_format d_frame;
    double d_omega0;
    int d_n_rx;
    link_taps d_taps{}; // turned by TVST
    float d_margin = 0; // by which a path may trail the best
    int d_run = 0;
    int d_run_start = 0; // the first at or after the step in hand
    const symbol_streams* d_received = nullptr;
    std::vector<path> d_paths;
    std::vector<path> d_grown;
    std::vector<branch> d_branches;
    std::vector<branch> d_kept; // [step][path]
    std::vector<int> d_inputs;
};

} // namespace gr::spacetime::single_carrier
