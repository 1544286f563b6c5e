#include "simd/dispatch.h"
#include "waveforms/single_carrier/repetition.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "waveforms/single_carrier/repetition_simd.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::single_carrier::HWY_NAMESPACE
{
namespace
{

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<float, 2 * sample_vector> df;
constexpr int lanes = hn::MaxLanes(df);
using floats = hn::Vec<decltype(df)>;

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
        hn::LoadInterleaved2(df, reinterpret_cast<const float*>(symbols + i), x, y);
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

} // namespace
} // namespace gr::spacetime::single_carrier::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::spacetime::single_carrier
{

repetition_kernel repetition_kernel_for(const std::string& kernel)
{
    static const repetition_kernel table[] = SPACETIME_TARGET_TABLE(add_repetition);
    return select_target(table, kernel);
}

} // namespace gr::spacetime::single_carrier
#endif
