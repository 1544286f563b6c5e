#pragma once

#include "waveforms/single_carrier/link_smoother.h"
#include "waveforms/single_carrier/training.h"

namespace gr::spacetime::single_carrier
{

/*!
 * The gains and the noise at every symbol of a burst, estimated from a guess at what was sent.
 * With them a better guess can be made, and so on. Symbols are as in sampled_burst.
 */
class link_refiner
{
public:
    link_refiner(int n_tx, int n_rx);

    //! Starts from the training's gains. `received` must last.
    void start(const symbol_streams& received, const link_gains& gains);
    //! From the next refit on, as in noise_profile.
    void expect_lasting() { d_noise.expect_lasting(true); }
    //! `sent` is [tx][symbol].
    void refit(const symbol_streams& sent);

    //! A pulse, an interferer or a step in gain came after the start.
    bool is_disturbed() const;
    bool has_steps() const;
    //! Some disturbance reaches several antennas from one direction, and lasts.
    bool has_interferer() const;
    bool gains_move() const { return d_window > 0; }

    /*!
     * Until the next refit, the lower gain holds on both sides of each step. Too high a gain turns
     * QAM's outer points into inner ones, which then confirm a wrong place; too low a one does not.
     */
    void assume_lower_gains();
    //! Until then, each step falls within the symbol before it, or else the one after it.
    void assume_straddled(bool before);

    //! The payload and its channel, [symbol][tx][rx], such that the noise is white and of power 1.
    void whiten(const burst_layout& layout, symbol_streams& payload,
                std::vector<gr_complex>& channel);

    /*!
     * For a detector that knows of no disturbances: the symbols without gain steps, and with the
     * guess standing in for as much of each as was drowned. Others are left as they were.
     */
    const symbol_streams& mend();

private:
    void expect(int rx, const symbol_streams& sent, const symbol_streams& gains);
    void measure_noise(const symbol_streams& sent);
    void weigh(int rx, double least_noise);
    void find_steps(int rx, const symbol_streams& sent);
    void smooth(const symbol_streams& sent, bool is_rough);
    void undo_steps(int rx);

    int d_n_tx;
    int d_n_rx;
    const symbol_streams* d_received = nullptr;
    bool d_is_fresh = true;
    int d_window = 0;
    per_rx<double> d_signal{};
    per_rx<symbol_streams> d_gains; // [rx][tx][symbol]
    per_rx<std::vector<int>> d_steps;
    per_rx<link_smoother> d_smoothers;
    noise_profile d_noise;
    std::vector<float> d_weights;
    symbol_streams d_sent;
    symbol_streams d_expected;
    symbol_streams d_residuals;
    symbol_streams d_scratch;
};

} // namespace gr::spacetime::single_carrier
