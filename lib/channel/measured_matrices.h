#pragma once

#include "channel/channel_kernels.h"
#include <gnuradio/spacetime/mimo_channel.h>

#include <vector>

namespace gr::spacetime
{

//! The matrices of a file, in a loop.
class measured_matrices
{
public:
    explicit measured_matrices(const channel_settings& settings);

    std::size_t size() const { return d_gains->size() / d_matrix_size; }
    void seek(std::size_t matrix) { d_next = matrix % size(); }
    //! The next `count` matrices, one per column, cut down to the link's antennas.
    void draw(const planes& out, int count);

private:
    int d_n_rx;
    int d_file_rx;
    int d_matrix_size;
    std::shared_ptr<const std::vector<gr_complex>> d_gains;
    float d_scale;
    std::size_t d_next;
};

} // namespace gr::spacetime
