// The loops of the fading channel. Inside it a complex signal is two planes of floats, real then
// imaginary, and a matrix is one such pair per link, receive antenna fastest.
#pragma once

#include <complex>
#include <cstdint>
#include <string>

namespace gr::spacetime
{

//! Floats in the widest vector. Every target works in groups of this many, to get the same results.
constexpr int channel_lanes = 16;
//! Samples that one interpolated value depends on.
constexpr int interpolation_points = 8;
//! Outputs of the Doppler filter per input.
constexpr int doppler_phases = 3;

//! Rows of floats, `stride` apart. A kernel may touch channel_lanes floats past what it is asked.
struct planes {
    float* data;
    int stride;
    int count;

    float* operator[](int plane) const { return data + plane * stride; }
    planes from(int column) const { return {data + column, stride, count}; }
};

//! One xoshiro128++ generator (Blackman and Vigna) per lane.
struct random_lanes {
    //! Different streams of one seed are independent, as are neighbouring seeds.
    random_lanes(std::uint64_t seed, int stream);

    alignas(64) std::uint32_t words[4][channel_lanes];
};

struct mixing {
    const std::complex<float>* const* sent;
    std::complex<float>* const* received;
    int n_tx;
    int n_rx;
    planes gains;
    planes noise;
    float noise_amplitude;
};

struct channel_kernels {
    //! Circular Gaussian samples of power 1; `count` is a multiple of channel_lanes.
    void (*gaussian)(random_lanes& random, const planes& out, int count);

    //! out[doppler_phases * i + p] = sum over k of taps[k][p] * in[i + k], for i < channel_lanes.
    void (*filter)(const float* taps, int length, const planes& in, const planes& out);

    //! out[i] = sum over k < rows of weights[k] * table[k * stride + i], for i < count.
    void (*combine)(const float* table, int rows, int stride, const planes& weights,
                    const planes& out, int count);

    //! `offset` + `scale` * in(start + i * step), where in(0) is column 3 and in(1) column 4.
    //! The offset goes to real parts only.
    void (*interpolate)(const planes& in, float start, float step, float scale, float offset,
                        const planes& out, int count);

    //! Repeats the first column of `in`, scaled and offset likewise.
    void (*repeat)(const planes& in, float scale, float offset, const planes& out, int count);

    //! received = sent * gains + noise, for `count` symbols from `first` on.
    void (*mix)(const mixing& signals, int first, int count);
};

const channel_kernels& channel_kernels_for(std::string_view kernel);

} // namespace gr::spacetime
