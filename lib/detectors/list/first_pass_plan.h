// A frame format as tables for the first pass.
#pragma once

#include <gnuradio/spacetime/frame_format.h>

#include <cstdint>
#include <optional>

namespace gr::spacetime
{

/*!
 * One trellis step in one direction: each target state takes the best of `fan` edges.
 *
 * An edge costs |x H|^2 - 2 Re(x H y^H). The first term holds for the whole frame. The second is a
 * sum over antennas, and is paid once per state for an antenna whose point that state decides.
 */
struct trellis_sweep {
    static constexpr int rank_bits = 6;
    static constexpr int most_fan = 1 << rank_bits;
    //! Added to the rank of an edge that only fills up a fan, so that it is never a rival.
    static constexpr int filler = 1 << 27;

    struct antenna_points {
        int antenna;
        std::vector<gr_complex> points;
    };
    struct way_back {
        int source;
        int input;
        const gr_complex* codeword;
    };

    int fan = 0;
    int width = 1;      //!< so many targets in a row have the same sources: 8, 4 or 1
    int first_edge = 0; //!< among those of all sweeps. Edges run [group][fan][width]
    int edges = 0;
    std::vector<int> targets;        //!< [group][width]
    std::vector<int> sources;        //!< [group][fan]
    std::vector<int> unreached;      //!< the states that are no target
    std::vector<float> energy_terms; //!< [edge][n_tx^2]
    std::vector<std::int32_t> ranks; //!< [edge]: its place in its fan
    std::vector<antenna_points> by_source, by_target, by_edge;
    std::vector<way_back> ways_back; //!< [target state][fan]
};

//! The real or imaginary part of one symbol of an orthogonal block.
struct block_axis {
    struct entry {
        int place; //!< period * n_tx + antenna
        gr_complex weight;
    };
    std::vector<entry> entries;
    std::vector<float> energy_terms; //!< [n_tx^2]
};

//! Whether every data step is the same orthogonal block.
bool has_orthogonal_blocks(const frame_format& frame);

struct first_pass_plan {
    //! Empty unless the frame has pilots and a feed-forward trellis code or an orthogonal one.
    static std::optional<first_pass_plan> of(const frame_format& frame);

    struct coded_step {
        int index; //!< among the frame's steps
        int first_symbol;
        int first_bit;
        int bits;
        int sweep; //!< the forward one; the backward one follows it
    };

    int n_tx = 0;
    int symbols = 0;
    int payload_bits = 0;
    std::vector<coded_step> steps; //!< all but the pilots
    std::vector<int> pilot_symbols;
    std::vector<gr_complex> pilots; //!< [pilot symbol][tx]

    // A trellis code.
    int states = 1;
    int edges = 0;
    std::vector<trellis_sweep> sweeps;
    std::vector<int> input_into; //!< [state]

    // An orthogonal code.
    int block_entries = 0;
    int label_bits = 0;
    std::vector<block_axis> axes; //!< [symbol][re, im]
    std::vector<gr_complex> points;

    //! [bit][value]: the states or labels that give a bit that value
    std::vector<std::vector<int>> carriers;
};

} // namespace gr::spacetime
