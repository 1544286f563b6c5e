// The list decoder's arithmetic: many small Kalman filters side by side, one per lane.
#pragma once

#include <cstdint>
#include <string>

namespace gr::spacetime
{

//! A link's state: its gain, then, if the channel moves, derivatives of it.
constexpr int moving_order = 3;
constexpr int longest_block = 16;

//! How every link evolves from one symbol period to the next, and the noise it is seen in.
struct gain_dynamics {
    int n_tx;
    int n_rx;
    int order; //!< 1 for a constant channel, or moving_order
    float noise;
    float transition[moving_order][moving_order];
    float drive[moving_order][moving_order]; //!< covariance that one period adds
    //! The gain t periods on is lookahead[t] * state, give or take lookahead_drive[t].
    float lookahead[longest_block][moving_order];
    float lookahead_drive[longest_block];

    int size() const { return n_tx * order; }
    //! The real part; the imaginary part is the next field.
    int mean_field(int rx, int element) const { return 2 * (rx * size() + element); }
    /*!
     * Receive antennas share one Hermitian covariance P. It is kept as the real matrix
     * Re P + Im P, whose symmetric and antisymmetric parts give both back; it cannot drift from
     * Hermitian, and a real transition acts on it directly.
     */
    int covariance_field(int row, int column) const { return (2 * n_rx + row) * size() + column; }
    int fields() const { return (2 * n_rx + size()) * size(); }
};

//! Field f of filter i is values[f * stride + i]. Both are aligned to whole vectors.
struct filter_bank {
    float* values;
    int stride;
    int count;
};

struct branch_scoring {
    filter_bank filters;
    int periods;
    int inputs; //!< padded to whole vectors by repeating codewords
    //! [state][period][antenna][re, im][input]
    const float* codewords;
    const float* padding; //!< [input]: 0, or infinity for an input that cannot occur
    const float* turn;    //!< [antenna][re, im] of TVST, or null
    const float* samples; //!< [period][rx][re, im]
    int survivors;
    const std::int32_t* filter; //!< [survivor]
    const std::int32_t* state;  //!< [survivor]
    const float* cost;          //!< [survivor]
    float* forecasts;           //!< scratch, as large as `periods` banks
    float* branch_costs;        //!< out: [survivor][input]
};

struct filter_update {
    filter_bank parents;
    filter_bank children; //!< out; the same stride
    int periods;
    const std::int32_t* parent; //!< [child], valid up to a whole vector
    const float* sent;          //!< [period][antenna][re, im][stride]
    const float* samples;       //!< [period][rx][re, im]
    float* misfit;              //!< out, [child]: the normalised innovation
    float* cost;                //!< out, [child]: misfit + n_rx log det(covariance / noise)
};

struct survivor_kernels {
    int lanes;

    /*!
     * Scores every branch as if its periods were independent, which is exact for one period and
     * close for an orthogonal block. Returns the lowest cost.
     */
    float (*score)(const gain_dynamics& model, const branch_scoring& job);

    /*!
     * Writes the indices of the costs below `ceiling`, or of about the `most` lowest, and returns
     * how many. `count` is in whole vectors, and `chosen` has room for one vector beyond `most`.
     */
    int (*shortlist)(const float* costs, int count, float lowest, float ceiling, int most,
                     std::int32_t* chosen);

    //! The sum of exp(-cost), to 4%. `count` is in whole vectors.
    float (*total_weight)(const float* costs, int count);

    //! Runs each child's filter through one block, leaving it at the next block's first period.
    void (*update)(const gain_dynamics& model, const filter_update& job);
};

survivor_kernels survivor_kernels_for(const std::string& kernel);

} // namespace gr::spacetime
