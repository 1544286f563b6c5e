#pragma once

#include "waveforms/front_end/noise_profile.h"
#include "waveforms/single_carrier/burst_sync.h"
#include "waveforms/single_carrier/pulse.h"

namespace gr::spacetime::single_carrier
{

struct link_responses {
    link_gains gains;
    //! On each of pulse_derivatives: what skew between transmitters, or an echo, leaves behind.
    link_gains leaks[pulse_derivatives::orders];
};

//! What the same symbols would show through the whitener.
link_gains whitened(const link_gains& gains, const spatial_whitener& whitener);

enum class motion {
    none,
    slow, //!< the gains change over the training
    fast, //!< so much that their mean says little
};

//! At the input's scale.
struct fitted_training {
    link_responses links{}; //!< the mean over the symbols
    motion fading = motion::none;
    //! It has correlation only if there is an interferer.
    antenna_covariance noise;
    spatial_whitener whitener;
    per_rx<double> signal{};
    per_rx<double> delay{};  //!< by which the symbols should be taken later
    per_rx<gr_complex> dc{}; //!< what is left of it
    //! Of the gains with themselves `rotation_lag` symbols earlier, over the noise.
    per_rx<std::complex<double>> rotation{};

    static constexpr int rotation_lag = 8;

    //! So strong an interferer is nulled only if the antennas' timings move together.
    bool nulls_deeply() const { return noise.coherence() > 0.5; }
};

/*!
 * Least squares for each antenna's gains on known symbols, on their derivatives, and on the tone
 * that the rest of its DC has become. Pulses are left out, and gains that move get further terms.
 */
class training_fit
{
public:
    training_fit(const burst_format& format, int n_rx);
    ~training_fit();

    //! Fits the first `count` symbols, which were sampled by `sync` and not whitened.
    const fitted_training& run(const symbol_streams& received, const symbol_streams& sent,
                               int count, const burst_sync& sync);
    const fitted_training& result() const { return d_result; }

    //! What the last fit left of an antenna's symbols; 0 at a pulse.
    const std::vector<gr_complex>& residual(int rx) const { return d_residuals[rx]; }
    //! Leaves what the same terms cannot explain of other values.
    void remove_fit(std::vector<gr_complex>& values) const;

private:
    struct normal_equations;

    int steady_terms() const { return (1 + pulse_derivatives::orders) * d_n_tx + 1; }
    void write_terms(const symbol_streams& sent, int modes);
    void write_tone(const antenna_sync& sync);
    void solve(const symbol_streams& received, const burst_sync& sync, int modes);
    bool leave_out_pulses();
    bool gains_move() const;
    gr_complex read_link(int rx, int tx);
    void read_gains();
    void measure_noise();
    void measure_delays();
    void mask(gr_complex* values) const;

    const sample_kernels& d_kernels;
    int d_n_tx;
    int d_n_rx;
    int d_count = 0;
    pulse_derivatives d_derivatives;
    std::unique_ptr<normal_equations> d_equations;
    symbol_streams d_terms;                  // symbols, leaks, the tone, then symbols times modes
    std::vector<std::vector<float>> d_modes; // the shapes in which gains may move
    int d_terms_used = 0;
    std::vector<int> d_left_out;
    per_rx<std::vector<gr_complex>> d_solutions;
    symbol_streams d_residuals;
    symbol_streams d_slopes;   // [rx]: of the fitted signal
    symbol_streams d_lateness; // [rx]: the residual, and what the fit put down to slopes
    noise_profile d_profile;
    fitted_training d_result;
};

} // namespace gr::spacetime::single_carrier
