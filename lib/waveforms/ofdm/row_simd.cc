#include "simd/dispatch.h"
#include "waveforms/ofdm/row_kernels.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "waveforms/ofdm/row_simd.cc"
#include <hwy/foreach_target.h>

#include "simd/complex_lanes-inl.h"
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE::ofdm_rows
{
namespace
{

using namespace complex_lanes;
using ofdm::constellation_part;

HWY_INLINE complexes load(const float* row, int width)
{
    return {hn::Load(df, row), hn::Load(df, row + width)};
}

HWY_INLINE void store(const complexes& value, float* row, int width)
{
    hn::Store(value.re, df, row);
    hn::Store(value.im, df, row + width);
}

void multiply(const float* a, const float* b, float* out, int width)
{
    for (int i = 0; i < width; i += lanes) {
        store(times(load(a + i, width), load(b + i, width)), out + i, width);
    }
}

void scale(gr_complex factor, const float* a, float* out, int width)
{
    const complexes factors = broadcast(factor);
    for (int i = 0; i < width; i += lanes) {
        store(times(factors, load(a + i, width)), out + i, width);
    }
}

void add_scaled(gr_complex factor, const float* a, float* out, int width)
{
    const complexes factors = broadcast(factor);
    for (int i = 0; i < width; i += lanes) {
        complexes sum = load(out + i, width);
        add_product(sum, factors, load(a + i, width));
        store(sum, out + i, width);
    }
}

template <bool Conjugate>
void add_products(gr_complex factor, const float* a, const float* b, float* out, int width)
{
    const complexes factors = broadcast(factor);
    for (int i = 0; i < width; i += lanes) {
        const complexes first = load(a + i, width);
        const complexes second = load(b + i, width);
        complexes sum = load(out + i, width);
        add_product(sum, factors, Conjugate ? times_conj(first, second) : times(first, second));
        store(sum, out + i, width);
    }
}

gr_complex correlate(const float* a, const float* b, int width)
{
    complexes sum = broadcast(0);
    for (int i = 0; i < width; i += lanes) {
        const complexes product = times_conj(load(a + i, width), load(b + i, width));
        sum = {sum.re + product.re, sum.im + product.im};
    }
    return {hn::GetLane(hn::SumOfLanes(df, sum.re)), hn::GetLane(hn::SumOfLanes(df, sum.im))};
}

//! Four vectors of the sum of weights[i] * row(i).
template <typename Row>
HWY_INLINE void weigh_rows(const float* weights, int count, Row row, float* out)
{
    floats sums[4] = {hn::Zero(df), hn::Zero(df), hn::Zero(df), hn::Zero(df)};
    for (int i = 0; i < count; ++i) {
        const floats weight = hn::Set(df, weights[i]);
        for (int v = 0; v < 4; ++v) {
            sums[v] = hn::MulAdd(weight, hn::Load(df, row(i) + v * lanes), sums[v]);
        }
    }
    for (int v = 0; v < 4; ++v) {
        hn::Store(sums[v], df, out + v * lanes);
    }
}

void combine(const float* weights, const float* const* inputs, int count, float* out, int size)
{
    for (int at = 0; at < size; at += 4 * lanes) {
        weigh_rows(
            weights, count, [&](int i) HWY_ATTR { return inputs[i] + at; }, out + at);
    }
}

void transform(const float* matrix, int rows, const float* in, float* out, int size)
{
    for (int at = 0; at < size; at += 4 * lanes) {
        weigh_rows(
            in + at / 64 * 64, rows, [&](int i) HWY_ATTR { return matrix + 64 * i + at % 64; },
            out + at);
    }
}

void match(gr_complex gain, bool conjugate, const float* channel, const float* received,
           float* matched, float* strength, int width)
{
    const complexes gains = broadcast(gain);
    const floats sign = hn::Set(df, conjugate ? -1.0F : 1.0F);
    for (int i = 0; i < width; i += lanes) {
        const complexes path = times(gains, load(channel + i, width));
        const complexes product = times_conj(load(received + i, width), path);
        const complexes sum = load(matched + i, width);
        store({sum.re + product.re, hn::MulAdd(sign, product.im, sum.im)}, matched + i, width);
        hn::Store(hn::Load(df, strength + i) + norm(path), df, strength + i);
    }
}

HWY_INLINE floats decay(floats exponent)
{
    return hn::Exp(df, hn::Max(exponent, hn::Set(df, -20.0F)));
}

template <int Bits>
void demap_bits(const constellation_part& part, bool exact, const float* matched,
                const float* strength, float* llrs, int width)
{
    constexpr int labels = 1 << Bits;
    for (int i = 0; i < width; i += lanes) {
        const complexes half = load(matched + i, width);
        const complexes seen = {half.re + half.re, half.im + half.im};
        const floats power = hn::Load(df, strength + i);
        floats metrics[labels];
        for (int label = 0; label < labels; ++label) {
            const complexes point = broadcast(part.points[label]);
            metrics[label] = hn::NegMulAdd(power, norm(point),
                                           hn::MulAdd(point.re, seen.re, point.im * seen.im));
        }
        for (int bit = 0; bit < Bits; ++bit) {
            const int place = Bits - 1 - bit;
            floats best[2] = {metrics[0], metrics[labels - 1]};
            for (int label = 1; label < labels - 1; ++label) {
                floats& side = best[(label >> place) & 1];
                side = hn::Max(side, metrics[label]);
            }
            floats ratio = best[1] - best[0];
            if (exact && Bits > 1) {
                floats sums[2] = {hn::Zero(df), hn::Zero(df)};
                for (int label = 0; label < labels; ++label) {
                    const int value = (label >> place) & 1;
                    sums[value] += decay(metrics[label] - best[value]);
                }
                ratio += hn::Log(df, sums[1] / sums[0]);
            }
            hn::Store(ratio, df, llrs + bit * width + i);
        }
    }
}

void demap(const constellation_part& part, bool exact, const float* matched, const float* strength,
           float* llrs, int width)
{
    constexpr decltype(&demap) by_bits[ofdm::most_label_bits] = {
        demap_bits<1>, demap_bits<2>, demap_bits<3>, demap_bits<4>, demap_bits<5>, demap_bits<6>};
    by_bits[part.bits - 1](part, exact, matched, strength, llrs, width);
}

void remap(const constellation_part& part, const float* llrs, float* mean, float* variance,
           int width)
{
    const floats one = hn::Set(df, 1.0F);
    for (int i = 0; i < width; i += lanes) {
        floats chances[ofdm::most_label_bits][2];
        for (int bit = 0; bit < part.bits; ++bit) {
            const floats ratio = hn::Load(df, llrs + bit * width + i);
            const floats odds = hn::Max(decay(hn::Neg(hn::Abs(ratio))), hn::Set(df, 1e-6F));
            const floats likelier = one / (one + odds);
            chances[bit][1] = hn::IfThenElse(ratio > hn::Zero(df), likelier, odds * likelier);
            chances[bit][0] = hn::IfThenElse(ratio > hn::Zero(df), odds * likelier, likelier);
        }
        complexes centre = broadcast(0);
        floats energy = hn::Zero(df);
        for (int label = 0; label < 1 << part.bits; ++label) {
            floats chance = one;
            for (int bit = 0; bit < part.bits; ++bit) {
                chance *= chances[bit][(label >> (part.bits - 1 - bit)) & 1];
            }
            const complexes point = broadcast(part.points[label]);
            centre = {hn::MulAdd(chance, point.re, centre.re),
                      hn::MulAdd(chance, point.im, centre.im)};
            energy = hn::MulAdd(chance, norm(point), energy);
        }
        const complexes sum = load(mean + i, width);
        store({sum.re + centre.re, sum.im + centre.im}, mean + i, width);
        const floats spread = hn::Max(energy - norm(centre), hn::Zero(df));
        hn::Store(hn::Load(df, variance + i) + spread, df, variance + i);
    }
}

void pack_signs(const float* llrs, std::uint8_t* bytes, int count)
{
    constexpr hn::CappedTag<float, 8> part;
    constexpr int step = hn::MaxLanes(part);
    for (int byte = 0; byte < count; ++byte) {
        unsigned bits = 0;
        for (int i = 0; i < 8; i += step) {
            std::uint8_t mask[8];
            const auto ratios = hn::Reverse(part, hn::LoadU(part, llrs + 8 * byte + i));
            hn::StoreMaskBits(part, ratios > hn::Zero(part), mask);
            bits = bits << step | mask[0];
        }
        bytes[byte] = static_cast<std::uint8_t>(bits);
    }
}

const ofdm::row_kernels& all_kernels()
{
    static const ofdm::row_kernels kernels = {multiply,
                                              scale,
                                              add_scaled,
                                              add_products<false>,
                                              add_products<true>,
                                              correlate,
                                              combine,
                                              transform,
                                              match,
                                              demap,
                                              remap,
                                              pack_signs};
    return kernels;
}

} // namespace
} // namespace gr::spacetime::HWY_NAMESPACE::ofdm_rows
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::spacetime
{

const ofdm::row_kernels& ofdm::select_row_kernels()
{
    static const row_kernels& (*const table[])() = SPACETIME_TARGET_TABLE(ofdm_rows::all_kernels);
    return select_target(table)();
}

} // namespace gr::spacetime
#endif
