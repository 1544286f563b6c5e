#include "channel/channel_kernels.h"
#include "simd/dispatch.h"
#include <gnuradio/spacetime/limits.h>

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "channel/channel_simd.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE
{
namespace
{

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<float, channel_lanes> df;
constexpr hn::RebindToUnsigned<decltype(df)> du;
constexpr hn::RebindToSigned<decltype(df)> di;
constexpr int lanes = hn::MaxLanes(df);
using floats = hn::Vec<decltype(df)>;
using words = hn::Vec<decltype(du)>;

HWY_INLINE words next_word(words (&state)[4])
{
    const words result = hn::RotateRight<25>(state[0] + state[3]) + state[0];
    const words shifted = hn::ShiftLeft<9>(state[1]);
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = hn::RotateRight<21>(state[3]);
    return result;
}

HWY_INLINE floats polynomial(floats /*x*/, float constant) { return hn::Set(df, constant); }

template <typename... Higher>
HWY_INLINE floats polynomial(floats x, float constant, float linear, Higher... higher)
{
    return hn::MulAdd(polynomial(x, linear, higher...), x, hn::Set(df, constant));
}

HWY_INLINE floats as_signed_floats(words bits) { return hn::ConvertTo(df, hn::BitCast(di, bits)); }

// The series of 2 artanh((m - 1) / (m + 1)), with the mantissa m brought within sqrt 2 of 1.
HWY_INLINE floats minus_log(floats x)
{
    const auto bits = hn::BitCast(di, x);
    const auto sqrt_half = hn::BitCast(di, hn::Set(df, static_cast<float>(M_SQRT1_2)));
    const auto exponent = hn::ShiftRight<23>(bits - sqrt_half);
    const floats mantissa = hn::BitCast(df, bits - hn::ShiftLeft<23>(exponent));
    const floats one = hn::Set(df, 1.0F);
    const floats ratio = (one - mantissa) / (one + mantissa);
    const floats series = polynomial(ratio * ratio, 2.0F, 2.0F / 3, 2.0F / 5, 2.0F / 7, 2.0F / 9);
    return hn::NegMulAdd(hn::ConvertTo(df, exponent), hn::Set(df, static_cast<float>(M_LN2)),
                         ratio * series);
}

// Box and Muller's method. Of 64 random bits, 39 give the power, so its tail is right down to a
// probability of 2e-12; 24 give an angle in a half plane, and one gives the sign.
HWY_INLINE void gaussian_pair(words first, words second, float* real, float* imaginary)
{
    const floats fine = hn::MulAdd(as_signed_floats(second & hn::Set(du, 0xFF)),
                                   hn::Set(df, 0x1p-39F), hn::Set(df, 0x1p-40F));
    const floats uniform =
        hn::MulAdd(as_signed_floats(hn::ShiftRight<1>(first)), hn::Set(df, 0x1p-31F), fine);
    const floats magnitude = hn::Sqrt(minus_log(hn::Min(uniform, hn::Set(df, 1 - 0x1p-24F))));
    const floats radius = hn::Xor(magnitude, hn::BitCast(df, hn::ShiftLeft<31>(first)));

    const floats angle = as_signed_floats(hn::AndNot(hn::Set(du, 0xFF), second)) *
                         hn::Set(df, static_cast<float>(M_PI * 0x1p-32));
    const floats square = angle * angle;
    const floats cosine = polynomial(square, 1.0F, -1.0F / 2, 1.0F / 24, -1.0F / 720, 1.0F / 40320,
                                     -1.0F / 3628800, 1.0F / 479001600);
    const floats sine = angle * polynomial(square, 1.0F, -1.0F / 6, 1.0F / 120, -1.0F / 5040,
                                           1.0F / 362880, -1.0F / 39916800);
    hn::StoreU(radius * cosine, df, real);
    hn::StoreU(radius * sine, df, imaginary);
}

void gaussian(random_lanes& random, const planes& out, int count)
{
    for (int lane = 0; lane < channel_lanes; lane += lanes) {
        words state[4];
        for (int i = 0; i < 4; ++i) {
            state[i] = hn::Load(du, random.words[i] + lane);
        }
        for (int plane = 0; plane < out.count; plane += 2) {
            float* const real = out[plane];
            float* const imaginary = out[plane + 1];
            for (int i = lane; i < count; i += channel_lanes) {
                const words first = next_word(state);
                gaussian_pair(first, next_word(state), real + i, imaginary + i);
            }
        }
        for (int i = 0; i < 4; ++i) {
            hn::Store(state[i], du, random.words[i] + lane);
        }
    }
}

void filter(const float* taps, int length, const planes& in, const planes& out)
{
    static_assert(doppler_phases == 3);
    for (int plane = 0; plane < in.count; plane += 2) {
        for (int i = 0; i < channel_lanes; i += lanes) {
            floats real[3] = {hn::Zero(df), hn::Zero(df), hn::Zero(df)};
            floats imaginary[3] = {hn::Zero(df), hn::Zero(df), hn::Zero(df)};
            for (int k = 0; k < length; ++k) {
                const floats in_real = hn::LoadU(df, in[plane] + i + k);
                const floats in_imaginary = hn::LoadU(df, in[plane + 1] + i + k);
                for (int phase = 0; phase < 3; ++phase) {
                    const floats tap = hn::Set(df, taps[3 * k + phase]);
                    real[phase] = hn::MulAdd(tap, in_real, real[phase]);
                    imaginary[phase] = hn::MulAdd(tap, in_imaginary, imaginary[phase]);
                }
            }
            hn::StoreInterleaved3(real[0], real[1], real[2], df, out[plane] + 3 * i);
            hn::StoreInterleaved3(imaginary[0], imaginary[1], imaginary[2], df,
                                  out[plane + 1] + 3 * i);
        }
    }
}

void combine(const float* table, int rows, int stride, const planes& weights, const planes& out,
             int count)
{
    for (int plane = 0; plane < weights.count; plane += 2) {
        for (int i = 0; i < count; i += lanes) {
            floats real = hn::Zero(df);
            floats imaginary = hn::Zero(df);
            for (int k = 0; k < rows; ++k) {
                const floats row = hn::LoadU(df, table + k * stride + i);
                real = hn::MulAdd(hn::Set(df, weights[plane][k]), row, real);
                imaginary = hn::MulAdd(hn::Set(df, weights[plane + 1][k]), row, imaginary);
            }
            hn::StoreU(real, df, out[plane] + i);
            hn::StoreU(imaginary, df, out[plane + 1] + i);
        }
    }
}

// Lagrange's weights, as products of the distances to all the other points.
HWY_INLINE void lagrange_weights(floats time, float scale, floats (&weights)[interpolation_points])
{
    constexpr float denominators[interpolation_points] = {-5040, 720, -240, 144,
                                                          -144,  240, -720, 5040};
    floats product = hn::Set(df, scale);
    for (int point = 0; point < interpolation_points; ++point) {
        weights[point] = product * hn::Set(df, 1 / denominators[point]);
        product *= time - hn::Set(df, static_cast<float>(point - 3));
    }
    product = hn::Set(df, 1.0F);
    for (int point = interpolation_points - 1; point >= 0; --point) {
        weights[point] *= product;
        product *= time - hn::Set(df, static_cast<float>(point - 3));
    }
}

void interpolate(const planes& in, float start, float step, float scale, float offset,
                 const planes& out, int count)
{
    floats index = hn::Iota(df, 0);
    for (int i = 0; i < count; i += lanes, index += hn::Set(df, static_cast<float>(lanes))) {
        floats weights[interpolation_points];
        lagrange_weights(hn::MulAdd(index, hn::Set(df, step), hn::Set(df, start)), scale, weights);
        for (int plane = 0; plane < in.count; ++plane) {
            floats sum = hn::Set(df, plane % 2 == 0 ? offset : 0.0F);
            for (int point = 0; point < interpolation_points; ++point) {
                sum = hn::MulAdd(weights[point], hn::Set(df, in[plane][point]), sum);
            }
            hn::StoreU(sum, df, out[plane] + i);
        }
    }
}

void repeat(const planes& in, float scale, float offset, const planes& out, int count)
{
    for (int plane = 0; plane < in.count; ++plane) {
        const floats value = hn::Set(df, scale * *in[plane] + (plane % 2 == 0 ? offset : 0.0F));
        float* const row = out[plane];
        for (int i = 0; i < count; i += lanes) {
            hn::StoreU(value, df, row + i);
        }
    }
}

// One vector of symbols: those from `first` on, with the gains and noise from `column` on.
HWY_INLINE void mix_vector(const mixing& signals, int first, int column)
{
    floats sent[limits::transmit_antennas][2];
    for (int tx = 0; tx < signals.n_tx; ++tx) {
        hn::LoadInterleaved2(df, reinterpret_cast<const float*>(signals.sent[tx] + first),
                             sent[tx][0], sent[tx][1]);
    }
    const floats amplitude = hn::Set(df, signals.noise_amplitude);
    for (int rx = 0; rx < signals.n_rx; ++rx) {
        floats real = amplitude * hn::LoadU(df, signals.noise[2 * rx] + column);
        floats imaginary = amplitude * hn::LoadU(df, signals.noise[2 * rx + 1] + column);
        for (int tx = 0; tx < signals.n_tx; ++tx) {
            const int plane = 2 * (tx * signals.n_rx + rx);
            const floats gain_real = hn::LoadU(df, signals.gains[plane] + column);
            const floats gain_imaginary = hn::LoadU(df, signals.gains[plane + 1] + column);
            real = hn::MulAdd(gain_real, sent[tx][0], real);
            real = hn::NegMulAdd(gain_imaginary, sent[tx][1], real);
            imaginary = hn::MulAdd(gain_real, sent[tx][1], imaginary);
            imaginary = hn::MulAdd(gain_imaginary, sent[tx][0], imaginary);
        }
        hn::StoreInterleaved2(real, imaginary, df,
                              reinterpret_cast<float*>(signals.received[rx] + first));
    }
}

// Never inlined: a call's last symbols must pass through the very same instructions as the rest,
// or rounding would depend on where the stream is cut.
HWY_NOINLINE void mix_vectors(const mixing signals, int first, int count)
{
    for (int i = 0; i < count; i += lanes) {
        mix_vector(signals, first + i, i);
    }
}

void mix(const mixing& signals, int first, int count)
{
    const int rest = count % lanes;
    const int whole = count - rest;
    mix_vectors(signals, first, whole);
    if (rest == 0) {
        return;
    }
    std::complex<float> padded[limits::receive_antennas][lanes];
    std::complex<float>* rows[limits::receive_antennas];
    for (int antenna = 0; antenna < limits::receive_antennas; ++antenna) {
        rows[antenna] = padded[antenna];
    }
    for (int tx = 0; tx < signals.n_tx; ++tx) {
        std::copy_n(signals.sent[tx] + first + whole, rest, padded[tx]);
    }
    mix_vectors({rows, rows, signals.n_tx, signals.n_rx, signals.gains.from(whole),
                 signals.noise.from(whole), signals.noise_amplitude},
                0, lanes);
    for (int rx = 0; rx < signals.n_rx; ++rx) {
        std::copy_n(padded[rx], rest, signals.received[rx] + first + whole);
    }
}

const channel_kernels& all_channel_kernels()
{
    static const channel_kernels kernels = {gaussian, filter, combine, interpolate, repeat, mix};
    return kernels;
}

} // namespace
} // namespace gr::spacetime::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::spacetime
{
namespace
{

// Steele, Lea and Flood's SplitMix64.
std::uint64_t split_mix(std::uint64_t& counter)
{
    std::uint64_t bits = counter += 0x9E3779B97F4A7C15;
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
    return bits ^ (bits >> 31);
}

} // namespace

random_lanes::random_lanes(std::uint64_t seed, int stream)
{
    std::uint64_t key = split_mix(seed) + stream;
    std::uint64_t counter = split_mix(key);
    for (auto& row : words) {
        for (auto& word : row) {
            word = split_mix(counter) >> 32;
        }
    }
}

const channel_kernels& channel_kernels_for(std::string_view kernel)
{
    static const channel_kernels& (*const table[])() = SPACETIME_TARGET_TABLE(all_channel_kernels);
    return select_target(table, kernel)();
}

} // namespace gr::spacetime
#endif
