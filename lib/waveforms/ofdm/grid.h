#pragma once

#include "waveforms/ofdm/row_kernels.h"
#include "waveforms/waveform.h"

#include <hwy/aligned_allocator.h>

#include <algorithm>

namespace gr::spacetime::ofdm
{

template <typename Value>
using each_rx = std::array<Value, most_rx>;
using sample_streams = std::vector<std::vector<gr_complex>>;

//! A row of tones, as row_kernels.h lays it out, for each symbol and each antenna or link.
class grid
{
public:
    //! Keeps its memory where it can. The values are then arbitrary.
    void resize(int symbols, int streams, int width)
    {
        d_symbols = symbols;
        d_streams = streams;
        d_width = width;
        if (size() > d_capacity) {
            d_capacity = size();
            d_values = hwy::AllocateAligned<float>(d_capacity);
        }
    }

    void reset(int symbols, int streams, int width)
    {
        resize(symbols, streams, width);
        std::fill_n(d_values.get(), size(), 0.0F);
    }

    void copy(const grid& other)
    {
        resize(other.d_symbols, other.d_streams, other.d_width);
        std::copy_n(other.d_values.get(), size(), d_values.get());
    }

    int symbols() const { return d_symbols; }
    int streams() const { return d_streams; }
    int width() const { return d_width; }
    //! Floats in all the rows of one symbol, which are adjacent.
    int symbol_size() const { return 2 * d_streams * d_width; }

    float* row(int symbol, int stream = 0) { return &d_values[offset(symbol, stream)]; }
    const float* row(int symbol, int stream = 0) const { return &d_values[offset(symbol, stream)]; }

    gr_complex at(int symbol, int stream, int column) const
    {
        const float* const real = row(symbol, stream) + column;
        return {real[0], real[d_width]};
    }

    void set(int symbol, int stream, int column, gr_complex value)
    {
        float* const real = row(symbol, stream) + column;
        real[0] = value.real();
        real[d_width] = value.imag();
    }

private:
    std::size_t size() const { return offset(d_symbols, 0); }
    std::size_t offset(std::size_t symbol, int stream) const
    {
        return (symbol * d_streams + stream) * 2 * d_width;
    }

    hwy::AlignedFreeUniquePtr<float[]> d_values;
    std::size_t d_capacity = 0;
    int d_symbols = 0;
    int d_streams = 0;
    int d_width = 0;
};

//! The gain of each link, tx * n_rx + rx, on every tone. A still channel has one symbol for all.
struct channel_grid : grid {
    int moment(int symbol) const { return symbols() == 1 ? 0 : symbol; }
    const float* gains(int symbol, int link) const { return row(moment(symbol), link); }
};

} // namespace gr::spacetime::ofdm
