#pragma once

#include "samples/sample_kernels.h"

#include <cstdint>
#include <vector>

namespace gr::spacetime
{

//! The recent samples of some parallel streams, by their index since the start.
class sample_history
{
public:
    explicit sample_history(int streams);

    //! Takes `count` samples from each stream, starting at `from`. NaN and infinity become zero.
    void append(const gr_complex* const* streams, std::size_t from, int count);
    void forget_before(std::int64_t index);

    //! Zeros stand for what is forgotten or yet to come. Valid until the next call of anything.
    const gr_complex* read(int stream, std::int64_t first, int count);
    //! Overwrites those of the samples that are held.
    void replace(int stream, std::int64_t first, int count, const gr_complex* samples);

    std::int64_t end() const { return d_end; }
    int streams() const { return static_cast<int>(d_streams.size()); }

private:
    const sample_kernels& d_kernels;
    std::vector<std::vector<gr_complex>> d_streams;
    std::vector<gr_complex> d_padded;
    std::int64_t d_stored_from = 0;
    std::int64_t d_begin = 0;
    std::int64_t d_end = 0;
};

} // namespace gr::spacetime
