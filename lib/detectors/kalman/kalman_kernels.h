// Kalman filters side by side, one in each SIMD lane. codes/channel_filter.h has the equations.
#pragma once

#include <gnuradio/spacetime/trellis.h>

#include <memory>
#include <optional>
#include <string>

namespace gr::spacetime
{

constexpr int kalman_lanes = 16;

//! The kernels are built for two and four antennas; a missing one stays silent.
constexpr int kalman_antennas(int n_tx) { return n_tx <= 2 ? 2 : 4; }

//! Where a codeword's entry has its real part. The imaginary one is kalman_lanes further on.
constexpr int kalman_offset(int input, int period, int tx, int periods, int n_tx)
{
    const int entry = (input / kalman_lanes * periods + period) * kalman_antennas(n_tx) + tx;
    return entry * 2 * kalman_lanes + input % kalman_lanes;
}

//! A block with more codewords than this is screened before its filters run, if it can be.
constexpr int most_unscreened_inputs = 32;

//! Per codeword C: its energy, then the terms of |Y - C H|^2 that are C^H C's and each entry's.
constexpr int screening_terms(int periods, int n_tx)
{
    const int antennas = kalman_antennas(n_tx);
    return 1 + antennas * antennas + 2 * periods * antennas;
}

//! The screening terms of an orthogonal code are sums of a share for each half of the input's bits.
struct kalman_screen {
    int counts[2];             //!< of the values of the high half, and of the low half
    std::vector<float> shares; //!< [half][screening_terms][kalman_lanes]

    //! Nothing for a block that is small, or whose halves interfere.
    static std::optional<kalman_screen> of(const trellis& section);
};

struct kalman_model {
    float damping;
    float pull;
    float drive;
    float slope_variance;
    float noise_power;
};

//! One step of a frame, from the state that the code is in.
struct kalman_block {
    const float* codewords;    //!< see kalman_offset(); spare lanes repeat the last input
    const gr_complex* samples; //!< [period][n_rx]
    const gr_complex* turn;    //!< TVST, [kalman_antennas]; null for none
    int inputs;
    int periods;
    float margin;                //!< an input whose metric is within this of the best is close
    const kalman_screen* screen; //!< or null
};

struct kalman_settings {
    double doppler;
    kalman_model model;
    //! The metric is energy_weight * (7) + log_det_weight * log det of the innovation covariance.
    float energy_weight;
    float log_det_weight;
};

struct kalman_choice {
    int input;
    float metric;
    float energy;  //!< the metric without log det
    bool is_close; //!< so is another input
};

//! One filter, which decides a block by equation (7) and then learns from it by (6).
class kalman_filter
{
public:
    virtual ~kalman_filter() = default;

    //! From the model's stationary state.
    virtual void start(const kalman_settings& settings) = 0;
    //! Takes the best input. If another is close, writes every input's metric, in whole groups of
    //! kalman_lanes; one that is far may be written as infinity.
    virtual kalman_choice decide(const kalman_block& block, float* metrics) = 0;
    virtual kalman_choice take(const kalman_block& block, int input) = 0;

    //! Remembers the state before the latest block, for rewind() to return to.
    virtual void mark_previous() = 0;
    virtual void rewind() = 0;

    //! Writes H(l|l-1), [period][n_tx][n_rx], and returns a gain's mean-square error, summed over
    //! the periods.
    virtual double predict(int periods, gr_complex* gains) const = 0;
};

//! What one model makes of a known sequence, summed over its symbols.
struct kalman_score {
    float normalised_energy; //!< of all receive antennas
    float log_variance;      //!< of one
};

struct kalman_kernels {
    //! A filter that tries each codeword in a lane of its own.
    std::unique_ptr<kalman_filter> (*make_filter)(int n_tx, int n_rx);
    //! Runs kalman_lanes models over `sent` [symbols][n_tx] and `samples` [symbols][n_rx].
    void (*score)(const kalman_model* models, const gr_complex* sent, const gr_complex* samples,
                  int symbols, int n_tx, int n_rx, kalman_score* scores);
};

//! For "volk", those of the best target.
kalman_kernels kalman_kernels_for(const std::string& kernel, int n_tx);

} // namespace gr::spacetime
