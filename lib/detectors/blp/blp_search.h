// The two searches behind the BLP detector. kernels/blp_viterbi.h explains the trellis.
#pragma once

#include "codes/tvst_rotation.h"
#include "detectors/blp/blp_viterbi.h"
#include <gnuradio/spacetime/code.h>

#include <memory>

namespace gr::spacetime
{

class blp_search
{
public:
    virtual ~blp_search() = default;
    virtual std::string kernel() const = 0;

    /*!
     * Writes one input per block of the run. `turn` is Psi at its first block. If that block is
     * not `referenced` it carries data, which is guessed: only TVST says anything about it.
     */
    virtual void decode(const blp_run& run, tvst_rotation turn, bool referenced, int* inputs) = 0;
};

/*!
 * Psi(k) does not commute with the blocks, so with TVST the metric needs the blocks themselves and
 * not just their differences. Such an `anchored` state also holds the oldest block in its reach.
 */
struct blp_shape {
    spacetime::code code;
    int order;
    bool anchored;
    int n_rx;
    int longest_run; //!< in blocks

    long histories() const { return 1L << (code.block_bits() * (order - 1)); }
    long states() const { return histories() * (anchored ? code.states() : 1); }
};

//! A Highway kernel where there is one for this shape, and VOLK otherwise.
std::unique_ptr<blp_search> make_blp_search(const blp_shape& shape, const std::string& kernel);

//! Psi^H D^H r of (24): the channel [n_tx][n_rx] as one block `matrix` [n_tx][n_tx] shows it.
inline void unwind_block(const gr_complex* matrix, const tvst_rotation& turn,
                         const gr_complex* samples, int n_tx, int n_rx, gr_complex* gains,
                         int stride = 1)
{
    for (int tx = 0; tx < n_tx; ++tx) {
        for (int rx = 0; rx < n_rx; ++rx) {
            gr_complex sum = 0;
            for (int period = 0; period < n_tx; ++period) {
                sum += std::conj(matrix[period * n_tx + tx]) * samples[period * n_rx + rx];
            }
            gains[(tx * n_rx + rx) * stride] = std::conj(turn[tx]) * sum;
        }
    }
}

} // namespace gr::spacetime
