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

    //! [age + 2][rx], for the next symbol: a path's part in each sample, less the sample.
    using pending_errors = std::array<per_rx<gr_complex>, span>;

    struct path {
        int state = 0;
        float settled = 0; //!< the squared error of the samples that no later symbol reaches
        pending_errors errors{};
    };
    //! What each codeword from one state adds to the terms of a score.
    struct codeword_terms {
        long epoch = -1;
        std::vector<float> parts; //!< [term][re, im][input]
    };
    struct branch {
        float score;
        int parent;
        int input;
    };

    float advance(pending_errors& pending, const trellis& section, const gr_complex* sent,
                  int first_symbol, bool with_samples);
    const float* parts_from(int state, const trellis& section, int first_symbol);
    void score_inputs(const path& parent, const trellis& section, int first_symbol);
    void take_step(const frame_step& step, int first_symbol);

    frame_format d_frame;
    double d_omega0;
    int d_n_rx;
    link_taps d_taps{}; // turned by TVST
    float d_margin = 0; // by which a path may trail the best
    int d_run = 0;
    int d_run_start = 0; // the first at or after the step in hand
    const symbol_streams* d_received = nullptr;
    std::vector<gr_complex> d_terms;     // of the last advance(): their squares add to a score
    std::vector<codeword_terms> d_parts; // [state]
    long d_epoch = 0;                    // counts what made those stale
    const trellis* d_reusable = nullptr; // the section whose parts still hold, if any
    std::vector<float> d_scores;         // [input]
    std::vector<path> d_paths;
    std::vector<path> d_grown;
    std::vector<branch> d_branches;
    std::vector<branch> d_kept; // [step][path]
    std::vector<int> d_inputs;
};

} // namespace gr::spacetime::single_carrier
