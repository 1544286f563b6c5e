#include "simd/dispatch.h"
#include "waveforms/ofdm/stream_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "waveforms/ofdm/stream_simd.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE::ofdm_streams
{
namespace
{

// A vector holds whole samples, real part first. Each loop ends in plain C++, which is all of it on
// a target whose vectors have one lane.
#if HWY_TARGET != HWY_SCALAR
namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::CappedTag<float, 16> df;
constexpr int step = hn::MaxLanes(df) / 2;
using floats = hn::Vec<decltype(df)>;

HWY_INLINE floats load(const gr_complex* at)
{
    return hn::LoadU(df, reinterpret_cast<const float*>(at));
}

HWY_INLINE void store(floats values, gr_complex* at)
{
    hn::StoreU(values, df, reinterpret_cast<float*>(at));
}

HWY_INLINE floats pairs(float even, float odd)
{
    return hn::OddEven(hn::Set(df, odd), hn::Set(df, even));
}

HWY_INLINE floats swapped(floats values) { return hn::Reverse2(df, values); }
HWY_INLINE float total(floats values) { return hn::GetLane(hn::SumOfLanes(df, values)); }
#endif

gr_complex correlate(const gr_complex* a, const gr_complex* b, int count)
{
    gr_complex sum = 0;
    int i = 0;
#if HWY_TARGET != HWY_SCALAR
    floats straight[2] = {hn::Zero(df), hn::Zero(df)};
    floats crossed[2] = {hn::Zero(df), hn::Zero(df)};
    for (; i + 2 * step <= count; i += 2 * step) {
        for (int v = 0; v < 2; ++v) {
            const floats first = load(a + i + v * step);
            const floats second = load(b + i + v * step);
            straight[v] = hn::MulAdd(first, second, straight[v]);
            crossed[v] = hn::MulAdd(first, swapped(second), crossed[v]);
        }
    }
    sum = {total(straight[0] + straight[1]), total((crossed[0] + crossed[1]) * pairs(-1, 1))};
#endif
    for (; i < count; ++i) {
        sum += a[i] * std::conj(b[i]);
    }
    return sum;
}

float energy(const gr_complex* in, int count)
{
    float sum = 0;
    int i = 0;
#if HWY_TARGET != HWY_SCALAR
    floats squares[2] = {hn::Zero(df), hn::Zero(df)};
    for (; i + 2 * step <= count; i += 2 * step) {
        for (int v = 0; v < 2; ++v) {
            const floats values = load(in + i + v * step);
            squares[v] = hn::MulAdd(values, values, squares[v]);
        }
    }
    sum = total(squares[0] + squares[1]);
#endif
    for (; i < count; ++i) {
        sum += std::norm(in[i]);
    }
    return sum;
}

ofdm::sample_sums sums(const gr_complex* in, int count, gr_complex dc)
{
    ofdm::sample_sums found{};
    int i = 0;
#if HWY_TARGET != HWY_SCALAR
    const floats offset = pairs(dc.real(), dc.imag());
    floats plain = hn::Zero(df);
    floats straight = hn::Zero(df);
    floats crossed = hn::Zero(df);
    for (; i + 2 * step <= count; i += 2 * step) {
        const floats a = load(in + i) - offset;
        const floats b = load(in + i + step) - offset;
        plain += a + b;
        straight += hn::MulAdd(a, a, b * b);
        crossed += hn::MulAdd(a, swapped(a), b * swapped(b));
    }
    found = {{total(plain * pairs(1, 0)), total(plain * pairs(0, 1))},
             {total(straight * pairs(1, -1)), total(crossed)},
             total(straight)};
#endif
    for (; i < count; ++i) {
        const gr_complex value = in[i] - dc;
        found = {found.values + value, found.squares + value * value,
                 found.energy + std::norm(value)};
    }
    return found;
}

void condition(const gr_complex* in, int count, gr_complex dc, gr_complex image, float gain,
               gr_complex* out)
{
    int i = 0;
#if HWY_TARGET != HWY_SCALAR
    const floats offset = pairs(dc.real(), dc.imag());
    const floats own = pairs(gain * (1 - image.real()), gain * (1 + image.real()));
    const floats other = hn::Set(df, -gain * image.imag());
    for (; i + step <= count; i += step) {
        const floats values = load(in + i) - offset;
        store(hn::MulAdd(values, own, swapped(values) * other), out + i);
    }
#endif
    for (; i < count; ++i) {
        const gr_complex value = in[i] - dc;
        out[i] = gain * (value - image * std::conj(value));
    }
}

void add_scaled(gr_complex factor, const gr_complex* in, int count, gr_complex* out)
{
    int i = 0;
#if HWY_TARGET != HWY_SCALAR
    const floats own = hn::Set(df, factor.real());
    const floats other = pairs(-factor.imag(), factor.imag());
    for (; i + step <= count; i += step) {
        const floats values = load(in + i);
        store(hn::MulAdd(values, own, hn::MulAdd(swapped(values), other, load(out + i))), out + i);
    }
#endif
    for (; i < count; ++i) {
        out[i] += factor * in[i];
    }
}

const ofdm::stream_kernels& all_kernels()
{
    static const ofdm::stream_kernels kernels = {correlate, energy, sums, condition, add_scaled};
    return kernels;
}

} // namespace
} // namespace gr::spacetime::HWY_NAMESPACE::ofdm_streams
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::spacetime
{

const ofdm::stream_kernels& ofdm::select_stream_kernels()
{
    static const stream_kernels& (*const table[])() =
        SPACETIME_TARGET_TABLE(ofdm_streams::all_kernels);
    return select_target(table)();
}

} // namespace gr::spacetime
#endif
