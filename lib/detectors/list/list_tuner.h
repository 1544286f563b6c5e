#pragma once

#include "detectors/list/list_search.h"

#include <optional>

namespace gr::spacetime
{

/*!
 * Finds the noise, power, Doppler and TVST rate under which the frames are likeliest.
 *
 * The first frame, and any lasting surprise, gets a wide scan. After that the noise follows the
 * innovations, and neighbouring beliefs are tried on a frame now and then.
 */
class list_tuner
{
public:
    //! An `omega0` that is given is believed; otherwise it is searched for too.
    list_tuner(const frame_format& frame, list_search& search, std::optional<double> omega0);

    //! Leaves the search holding the frame's paths, and returns the belief behind them.
    link_belief decode(const observation& seen, const channel_memory& memory);

    //! Learns from a frame that the first pass has decoded, and returns the belief for it.
    link_belief accept(const observation& seen, const channel_memory& memory,
                       const constant_fit& fit);
    //! A first frame that clearly holds still needs no scan, even if it needs a search.
    void skip_first_scan(const observation& seen, const constant_fit& fit);

    //! At the frame's scale; empty before the first frame.
    std::optional<link_belief> belief_for(const observation& seen) const;
    //! Whether the next frame must be searched, however clear it is.
    bool needs_search() const;

    //! Whether recent frames have given no reason to doubt the belief.
    bool is_settled() const;

    //! The last frame's own noise power, at its scale.
    double frame_noise() const { return d_frame_noise; }

    link_estimates estimates() const;

    void give_omega0(std::optional<double> omega0);
    void forget();

private:
    enum move { faster, slower, turn_more, turn_less, jump, moves };
    struct trial {
        link_belief belief;
        search_score score;

        double own_noise() const;
    };
    struct knowledge {
        bool acquired = false;
        link_belief belief{}; // at the input's scale
        int patience = 0;     // frames until the next wide scan is allowed
        long frames_since_acquiring = 0;
        double noise_samples = 0;
        int surprises = 0; // in a row; negative for less noise than believed
        std::array<double, moves> evidence{};
        int probe_interval = 1;
        int frames_to_probe = 0;
        std::optional<link_belief> rival = {}; // from the latest scan for TVST
        int scan_interval = 1;
        int frames_to_scan = 1;
        struct {
            double evidence = 0;
            double energy = 0;
            int frames = 0;
        } drift = {}; // of frames that were not searched
    };

    trial run(const link_belief& belief, int steps) const;
    trial fit_noise(link_belief belief, int steps, int rounds) const;
    bool finds_omega0() const { return d_n_tx > 1 && !d_given_omega0; }
    double slowest_doppler(const link_belief& belief) const;

    // Between these two, the belief is at the frame's scale.
    void take_up(const observation& seen, const channel_memory& memory);
    void put_down();
    void learn_noise(double believed, double found, int samples, int direction);
    void watch_drift(const constant_fit& fit);

    void start_from(const constant_fit& fit, double scale);
    void start_from(const trial& result);
    link_belief acquire();
    trial scan_doppler(link_belief belief) const;
    trial scan_omega0(double noise) const;

    void look_for_tvst(const link_belief& belief);
    trial follow(link_belief belief);
    std::optional<link_belief> moved(link_belief belief, move way) const;
    void weigh_moves(const trial& held, const std::array<std::optional<trial>, moves>& tried);

    list_search& d_search;
    int d_steps;
    int d_symbols;
    int d_scan_steps; // a scan reads only this much of a long frame
    int d_periods;
    int d_n_tx;
    std::optional<double> d_given_omega0;
    knowledge d_known;
    double d_frame_noise = 1;

    // The frame in hand.
    const observation* d_seen = nullptr;
    const channel_memory* d_memory = nullptr;
};

} // namespace gr::spacetime
