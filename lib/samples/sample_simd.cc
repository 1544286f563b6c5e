#include "samples/sample_kernels.h"
#include "simd/dispatch.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "samples/sample_simd.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE
{
namespace
{

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<float, 2 * sample_vector> df;
constexpr int lanes = hn::MaxLanes(df);
using floats = hn::Vec<decltype(df)>;

const float* parts_of(const gr_complex* values) { return reinterpret_cast<const float*>(values); }
float* parts_of(gr_complex* values) { return reinterpret_cast<float*>(values); }

void copy_finite(const gr_complex* in, int count, gr_complex* out)
{
    constexpr float largest = 1e15F;
    const float* from = parts_of(in);
    float* to = parts_of(out);
    int i = 0;
    for (; i + lanes <= 2 * count; i += lanes) {
        const floats part = hn::LoadU(df, from + i);
        hn::StoreU(hn::IfThenElseZero(hn::Abs(part) < hn::Set(df, largest), part), df, to + i);
    }
    for (; i < 2 * count; ++i) {
        to[i] = std::abs(from[i]) < largest ? from[i] : 0;
    }
}

void mix(const gr_complex* in, int count, gr_complex dc, gr_complex phasor,
         std::complex<double> turn, gr_complex* out)
{
    HWY_ALIGN float first_real[lanes];
    HWY_ALIGN float first_imaginary[lanes];
    std::complex<double> power = 1;
    for (int lane = 0; lane < lanes; ++lane) {
        const gr_complex first = phasor * gr_complex(power);
        first_real[lane] = first.real();
        first_imaginary[lane] = first.imag();
        power *= turn;
    }
    const floats step_real = hn::Set(df, static_cast<float>(power.real()));
    const floats step_imaginary = hn::Set(df, static_cast<float>(power.imag()));
    floats cosine = hn::Load(df, first_real);
    floats sine = hn::Load(df, first_imaginary);
    int i = 0;
    for (; i + lanes <= count; i += lanes) {
        floats real;
        floats imaginary;
        hn::LoadInterleaved2(df, parts_of(in + i), real, imaginary);
        real -= hn::Set(df, dc.real());
        imaginary -= hn::Set(df, dc.imag());
        hn::StoreInterleaved2(hn::NegMulAdd(imaginary, sine, real * cosine),
                              hn::MulAdd(imaginary, cosine, real * sine), df, parts_of(out + i));
        const floats next_cosine = hn::NegMulAdd(sine, step_imaginary, cosine * step_real);
        sine = hn::MulAdd(sine, step_real, cosine * step_imaginary);
        cosine = next_cosine;
    }
    hn::Store(cosine, df, first_real);
    hn::Store(sine, df, first_imaginary);
    for (int lane = 0; i < count; ++i, ++lane) {
        out[i] = (in[i] - dc) * gr_complex(first_real[lane], first_imaginary[lane]);
    }
}

roughness_summary roughness(const gr_complex* in, int count)
{
    floats sums = hn::Zero(df);
    floats peaks = hn::Zero(df);
    int i = 0;
#if HWY_TARGET != HWY_SCALAR
    for (; i + lanes / 2 <= count; i += lanes / 2) {
        const float* const parts = parts_of(in + i);
        const floats bend = hn::NegMulAdd(hn::Set(df, 2.0F), hn::LoadU(df, parts + 2),
                                          hn::LoadU(df, parts) + hn::LoadU(df, parts + 4));
        const floats squares = bend * bend;
        sums += squares;
        peaks = hn::Max(peaks, squares + hn::Reverse2(df, squares));
    }
#endif
    roughness_summary found{hn::GetLane(hn::SumOfLanes(df, sums)),
                            hn::GetLane(hn::MaxOfLanes(df, peaks))};
    for (; i < count; ++i) {
        const float power = std::norm(in[i] + in[i + 2] - 2.0F * in[i + 1]);
        found = {found.sum + power, std::max(found.peak, power)};
    }
    return found;
}

// Measured from the first value, so that strong DC does not round the rest away.
float variance(const gr_complex* in, int count)
{
    gr_complex sum = 0;
    float squares = 0;
    int i = 0;
#if HWY_TARGET != HWY_SCALAR
    const floats origin = hn::OddEven(hn::Set(df, in[0].imag()), hn::Set(df, in[0].real()));
    floats sums = hn::Zero(df);
    floats powers = hn::Zero(df);
    for (; i + lanes <= count; i += lanes) {
        const floats first = hn::LoadU(df, parts_of(in + i)) - origin;
        const floats second = hn::LoadU(df, parts_of(in + i) + lanes) - origin;
        sums += first + second;
        powers += hn::MulAdd(first, first, second * second);
    }
    sum = {hn::GetLane(hn::SumOfLanes(df, hn::OddEven(hn::Zero(df), sums))),
           hn::GetLane(hn::SumOfLanes(df, hn::OddEven(sums, hn::Zero(df))))};
    squares = hn::GetLane(hn::SumOfLanes(df, powers));
#endif
    for (; i < count; ++i) {
        sum += in[i] - in[0];
        squares += std::norm(in[i] - in[0]);
    }
    const float share = 1.0F / count;
    return squares * share - std::norm(sum * share);
}

#if HWY_TARGET == HWY_SCALAR

void filter(const gr_complex* in, int stride, const float* paired_taps, int taps, int count,
            gr_complex* out)
{
    for (int i = 0; i < count; ++i) {
        out[i] = 0;
        for (int j = 0; j < taps; ++j) {
            out[i] += in[i * stride + j] * paired_taps[2 * j];
        }
    }
}

#else

// Adds neighbouring complex values: those of `low` fill the lower half, those of `high` the upper.
HWY_INLINE floats add_neighbours(floats low, floats high)
{
    constexpr hn::Repartition<std::uint64_t, decltype(df)> pairs;
    const auto lower = hn::BitCast(pairs, low);
    const auto upper = hn::BitCast(pairs, high);
    return hn::BitCast(df, hn::ConcatEven(pairs, upper, lower)) +
           hn::BitCast(df, hn::ConcatOdd(pairs, upper, lower));
}

// Whole vectors of outputs at a time, so that they share the taps' loads and the final sums.
template <int Vectors>
HWY_INLINE void filter_vectors(const gr_complex* in, int stride, const float* paired_taps, int taps,
                               int last, gr_complex* out)
{
    constexpr int outputs = Vectors * lanes / 2;
    floats sums[outputs];
    std::fill_n(sums, outputs, hn::Zero(df));
    for (int j = 0; j < taps; j += sample_vector) {
        constexpr int parts = 2 * sample_vector / lanes;
        floats weights[parts];
        for (int part = 0; part < parts; ++part) {
            weights[part] = hn::LoadU(df, paired_taps + 2 * j + part * lanes);
        }
        for (int i = 0; i < outputs; ++i) {
            const float* window = parts_of(in + std::min(i, last) * stride + j);
            for (int part = 0; part < parts; ++part) {
                sums[i] = hn::MulAdd(hn::LoadU(df, window + part * lanes), weights[part], sums[i]);
            }
        }
    }
    for (int left = outputs / 2; left >= Vectors; left /= 2) {
        for (int i = 0; i < left; ++i) {
            sums[i] = add_neighbours(sums[2 * i], sums[2 * i + 1]);
        }
    }
    for (int i = 0; i < Vectors; ++i) {
        hn::StoreU(sums[i], df, parts_of(out) + i * lanes);
    }
}

void filter(const gr_complex* in, int stride, const float* paired_taps, int taps, int count,
            gr_complex* out)
{
    // Eight sums at once hide the latency of a multiply-add.
    constexpr int batch = 8;
    constexpr int outputs = lanes / 2;
    // At the default samples a symbol, a fixed stride lets neighbouring outputs share their loads.
    constexpr int usual_stride = 4;
    int i = 0;
    for (; stride == usual_stride && i + batch <= count; i += batch) {
        filter_vectors<batch / outputs>(in + i * stride, usual_stride, paired_taps, taps, batch,
                                        out + i);
    }
    for (; i + batch <= count; i += batch) {
        filter_vectors<batch / outputs>(in + i * stride, stride, paired_taps, taps, batch, out + i);
    }
    for (; i < count; i += outputs) {
        gr_complex rest[outputs];
        filter_vectors<1>(in + i * stride, stride, paired_taps, taps, count - i - 1, rest);
        std::copy_n(rest, std::min(outputs, count - i), out + i);
    }
}

#endif

const sample_kernels& all_sample_kernels()
{
    static const sample_kernels kernels{copy_finite, mix, filter, roughness, variance};
    return kernels;
}

} // namespace
} // namespace gr::spacetime::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::spacetime
{

const sample_kernels& sample_kernels_for(std::string_view kernel)
{
    static const sample_kernels& (*const table[])() = SPACETIME_TARGET_TABLE(all_sample_kernels);
    return select_target(table, kernel)();
}

} // namespace gr::spacetime
#endif
