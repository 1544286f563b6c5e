#pragma once

#include <gnuradio/spacetime/limits.h>
#include <gnuradio/spacetime/trellis.h>

namespace gr::spacetime
{

constexpr int most_dimensions = 2 * limits::block_constellation_symbols;

/*!
 * A linear code as a sum of matrices with real weights, its dimensions.
 *
 * A layer is a run of input bits with the dimensions that it sets. Where the labels allow it, as
 * those of Gray QAM do, each axis of a symbol is a layer; otherwise the whole symbol is one.
 */
struct real_form {
    struct layer {
        int shift; //!< of its bits in the input
        int bits;
        std::vector<gr_complex> values; //!< by label; real if the width is 1
        float peak_energy;
    };
    struct entry {
        int period;
        int antenna;
        gr_complex gain;
    };
    struct dimension {
        std::vector<entry> entries; //!< those that are not zero
        float power;                //!< of its weight
    };

    explicit real_form(const trellis& section);

    int size() const { return static_cast<int>(dimensions.size()); }

    int n_tx;
    int periods;
    int bits;
    int width = 1; //!< layer k sets so many dimensions, from k * width
    int layers_per_symbol = 1;
    std::vector<layer> layers;
    std::vector<dimension> dimensions;
    //! No two dimensions interfere over a channel that holds, and each has orthogonal columns.
    bool is_orthogonal = true;
};

} // namespace gr::spacetime
