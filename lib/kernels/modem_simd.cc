#include "kernels/dispatch.h"
#include "kernels/modem_kernels.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/modem_simd.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE
{
namespace
{

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<float, 2 * modem_vector> df;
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

// One vector of outputs at a time, so that they share the taps' loads and the final sums.
HWY_INLINE floats filter_vector(const gr_complex* in, int stride, const float* paired_taps,
                                int taps, int last)
{
    constexpr int outputs = lanes / 2;
    floats sums[outputs];
    std::fill_n(sums, outputs, hn::Zero(df));
    for (int j = 0; j < taps; j += outputs) {
        const floats weights = hn::LoadU(df, paired_taps + 2 * j);
        for (int i = 0; i < outputs; ++i) {
            const float* window = parts_of(in + std::min(i, last) * stride + j);
            sums[i] = hn::MulAdd(hn::LoadU(df, window), weights, sums[i]);
        }
    }
    for (int left = outputs / 2; left > 0; left /= 2) {
        for (int i = 0; i < left; ++i) {
            sums[i] = add_neighbours(sums[2 * i], sums[2 * i + 1]);
        }
    }
    return sums[0];
}

void filter(const gr_complex* in, int stride, const float* paired_taps, int taps, int count,
            gr_complex* out)
{
    constexpr int outputs = lanes / 2;
    int i = 0;
    for (; i + outputs <= count; i += outputs) {
        hn::StoreU(filter_vector(in + i * stride, stride, paired_taps, taps, outputs), df,
                   parts_of(out + i));
    }
    if (i < count) {
        gr_complex rest[outputs];
        hn::StoreU(filter_vector(in + i * stride, stride, paired_taps, taps, count - i - 1), df,
                   parts_of(rest));
        std::copy_n(rest, count - i, out + i);
    }
}

#endif

// No running sum: one would carry a strong burst's rounding errors into the silence after it.
void sum_sixteens(const float* in, int count, float* out)
{
    const auto four = [](const float* from, int spacing) HWY_ATTR {
        return (hn::LoadU(df, from) + hn::LoadU(df, from + spacing)) +
               (hn::LoadU(df, from + 2 * spacing) + hn::LoadU(df, from + 3 * spacing));
    };
    for (int i = 0; i < count + 12; i += lanes) {
        hn::StoreU(four(in + i, 1), df, out + i);
    }
    for (int i = 0; i < count; i += lanes) {
        hn::StoreU(four(out + i, 4), df, out + i);
    }
}

void add_repetition(const gr_complex* symbols, int count, const float* signs, int segments,
                    float* scratch, int plane, float* real, float* imaginary)
{
    float* const in_phase = scratch;
    float* const quadrature = scratch + plane;
    float* const product_real = scratch + 2 * plane;
    float* const product_imaginary = scratch + 3 * plane;
    float* const energy = scratch + 4 * plane;
    const int span = count + 16 * segments;

    for (int i = 0; i < span + 16; i += lanes) {
        floats x;
        floats y;
        hn::LoadInterleaved2(df, parts_of(symbols + i), x, y);
        hn::StoreU(x, df, in_phase + i);
        hn::StoreU(y, df, quadrature + i);
    }
    for (float* part : {in_phase, quadrature}) {
        sum_sixteens(part, span, energy);
        for (int i = 0; i < span; i += lanes) {
            hn::StoreU(hn::NegMulAdd(hn::LoadU(df, energy + i), hn::Set(df, 1.0F / 16),
                                     hn::LoadU(df, part + i + 8)),
                       df, part + i);
        }
    }
    for (int i = 0; i < span; i += lanes) {
        const floats x = hn::LoadU(df, in_phase + i);
        const floats y = hn::LoadU(df, quadrature + i);
        const floats later_x = hn::LoadU(df, in_phase + i + 16);
        const floats later_y = hn::LoadU(df, quadrature + i + 16);
        hn::StoreU(hn::MulAdd(later_x, x, later_y * y), df, product_real + i);
        hn::StoreU(hn::NegMulAdd(later_x, y, later_y * x), df, product_imaginary + i);
        hn::StoreU(hn::MulAdd(x, x, y * y), df, energy + i);
    }
    sum_sixteens(product_real, span - 32, product_real);
    sum_sixteens(product_imaginary, span - 32, product_imaginary);
    sum_sixteens(energy, span - 16, energy);

    for (int i = 0; i < count; i += lanes) {
        floats x = hn::Zero(df);
        floats y = hn::Zero(df);
        floats total = hn::Set(df, 0.5F) * (hn::LoadU(df, energy + i + 16 * (segments - 1)) -
                                            hn::LoadU(df, energy + i));
        for (int segment = 0; segment + 1 < segments; ++segment) {
            const int at = i + 16 * segment;
            const floats sign = hn::Set(df, signs[segment]);
            x = hn::MulAdd(hn::LoadU(df, product_real + at), sign, x);
            y = hn::MulAdd(hn::LoadU(df, product_imaginary + at), sign, y);
            total += hn::LoadU(df, energy + at);
        }
        const floats scale = hn::Set(df, 1.0F) / hn::Max(total, hn::Set(df, 1e-34F));
        hn::StoreU(hn::MulAdd(x, scale, hn::LoadU(df, real + i)), df, real + i);
        hn::StoreU(hn::MulAdd(y, scale, hn::LoadU(df, imaginary + i)), df, imaginary + i);
    }
}

const modem_kernels& all_modem_kernels()
{
    static const modem_kernels kernels{copy_finite, mix, filter, add_repetition};
    return kernels;
}

} // namespace
} // namespace gr::spacetime::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::spacetime
{

const modem_kernels& modem_kernels_for(const std::string& kernel)
{
    static const modem_kernels& (*const table[])() = SPACETIME_TARGET_TABLE(all_modem_kernels);
    return select_target(table, kernel)();
}

} // namespace gr::spacetime
#endif
