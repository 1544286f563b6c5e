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

void take_tones(const gr_complex* bins, const ofdm::tone_run* runs, int count, gr_complex factor,
                const float* factors, float* row, int width)
{
    constexpr hn::CappedTag<float, ofdm::run_columns> part;
    const auto factor_re = hn::Set(part, factor.real());
    const auto factor_im = hn::Set(part, factor.imag());
    for (const ofdm::tone_run* run = runs; run < runs + count; ++run) {
        for (int i = 0; i < ofdm::run_columns; i += hn::MaxLanes(part)) {
            const int column = run->column + i;
            hn::Vec<decltype(part)> re;
            hn::Vec<decltype(part)> im;
            hn::LoadInterleaved2(part, reinterpret_cast<const float*>(bins + run->bin + i), re, im);
            const auto own_re = hn::LoadU(part, factors + column);
            const auto own_im = hn::LoadU(part, factors + width + column);
            const auto by_re = hn::NegMulAdd(own_im, factor_im, own_re * factor_re);
            const auto by_im = hn::MulAdd(own_im, factor_re, own_re * factor_im);
            hn::StoreU(hn::NegMulAdd(im, by_im, re * by_re), part, row + column);
            hn::StoreU(hn::MulAdd(im, by_re, re * by_im), part, row + width + column);
        }
    }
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

void match(const ofdm::symbol_path* paths, int count, float* matched, int width)
{
    for (int i = 0; i < width; i += lanes) {
        complexes sum = broadcast(0);
        floats strength = hn::Zero(df);
        for (const ofdm::symbol_path* path = paths; path < paths + count; ++path) {
            const complexes gains = times(broadcast(path->gain), load(path->channel + i, width));
            const complexes product = times_conj(load(path->received + i, width), gains);
            sum = {sum.re + product.re,
                   path->conjugated ? sum.im - product.im : sum.im + product.im};
            strength += norm(gains);
        }
        store(sum, matched + i, width);
        hn::Store(strength, df, matched + 2 * width + i);
    }
}

constexpr int most_parts = 2 * ofdm::most_block_symbols;

//! Gauss and Jordan's method, in place, for a positive definite matrix.
HWY_INLINE void invert(floats (*matrix)[most_parts], int size)
{
    for (int pivot = 0; pivot < size; ++pivot) {
        floats* const top = matrix[pivot];
        const floats inverse = hn::Set(df, 1.0F) / top[pivot];
        top[pivot] = hn::Set(df, 1.0F);
        for (int j = 0; j < size; ++j) {
            top[j] *= inverse;
        }
        for (int i = 0; i < size; ++i) {
            if (i != pivot) {
                const floats factor = matrix[i][pivot];
                matrix[i][pivot] = hn::Zero(df);
                for (int j = 0; j < size; ++j) {
                    matrix[i][j] = hn::NegMulAdd(factor, top[j], matrix[i][j]);
                }
            }
        }
    }
}

// The symbols' real and imaginary parts are the unknowns. Each one's likelihood is its Gaussian
// posterior with its own prior divided out.
void equalise(const ofdm::linear_block& block, float* matched, int width)
{
    // These keep the matrix's condition, and the division, within single precision.
    const floats least_variance = hn::Set(df, 1e-4F);
    const floats loading = hn::Set(df, 1 + 1e-5F);
    const int size = 2 * block.symbols;
    const floats shares[] = {hn::Set(df, block.real_share), hn::Set(df, 1 - block.real_share)};
    floats matrix[most_parts][most_parts];
    floats means[most_parts];
    floats priors[most_parts];
    floats residuals[most_parts];
    for (int at = 0; at < width; at += lanes) {
        const auto product = [&](const float* a, const float* b) HWY_ATTR {
            floats sums[] = {hn::Zero(df), hn::Zero(df)};
            for (int row = at; row < 2 * block.cells * width; row += 2 * width) {
                sums[0] = hn::MulAdd(hn::Load(df, a + row), hn::Load(df, b + row), sums[0]);
                sums[1] = hn::MulAdd(hn::Load(df, a + row + width), hn::Load(df, b + row + width),
                                     sums[1]);
            }
            return sums[0] + sums[1];
        };
        const auto response = [&](int i) { return block.responses + 2 * i * block.cells * width; };
        for (int i = 0; i < size; ++i) {
            const float* const expected = block.expected + 4 * (i / 2) * width + at;
            means[i] = hn::Load(df, expected + i % 2 * width);
            priors[i] = hn::Set(df, 0.5F) /
                        hn::Max(shares[i % 2] * hn::Load(df, expected + 2 * width), least_variance);
            residuals[i] = product(response(i), block.received);
            for (int j = 0; j <= i; ++j) {
                matrix[i][j] = matrix[j][i] = product(response(i), response(j));
            }
        }
        for (int i = 0; i < size; ++i) {
            for (int j = 0; j < size; ++j) {
                residuals[i] = hn::NegMulAdd(matrix[i][j], means[j], residuals[i]);
            }
            matrix[i][i] = hn::MulAdd(matrix[i][i], loading, priors[i]);
        }
        invert(matrix, size);
        for (int symbol = 0; symbol < block.symbols; ++symbol) {
            floats estimates[2];
            floats strength = hn::Zero(df);
            for (int i = 2 * symbol; i < 2 * symbol + 2; ++i) {
                floats step = hn::Zero(df);
                for (int j = 0; j < size; ++j) {
                    step = hn::MulAdd(matrix[i][j], residuals[j], step);
                }
                const floats bias = hn::Max(
                    hn::NegMulAdd(matrix[i][i], priors[i], hn::Set(df, 1.0F)), hn::Set(df, 1e-6F));
                estimates[i % 2] = means[i] + step / bias;
                strength = hn::MulAdd(shares[i % 2], bias / matrix[i][i], strength);
            }
            float* const row = matched + 4 * symbol * width + at;
            store(scaled({estimates[0], estimates[1]}, strength), row, width);
            hn::Store(strength, df, row + 2 * width);
        }
    }
}

HWY_INLINE floats decay(floats exponent)
{
    return hn::Exp(df, hn::Max(exponent, hn::Set(df, -20.0F)));
}

template <int Bits, bool Exact>
void demap_bits(const constellation_part& part, const float* matched, const float* strength,
                float* llrs, int width)
{
    constexpr int labels = 1 << Bits;
    complexes doubled[labels];
    floats energies[labels];
    for (int label = 0; label < labels; ++label) {
        doubled[label] = broadcast(2.0F * part.points[label]);
        energies[label] = hn::Set(df, std::norm(part.points[label]));
    }
    for (int i = 0; i < width; i += lanes) {
        const complexes seen = load(matched + i, width);
        const floats power = hn::Load(df, strength + i);
        floats metrics[labels];
        for (int label = 0; label < labels; ++label) {
            const complexes& point = doubled[label];
            metrics[label] = hn::NegMulAdd(power, energies[label],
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
            if constexpr (Exact) {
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
    // One bit's ratio is exact either way. From 32 labels on, exactness costs too much.
    constexpr decltype(&demap_bits<1, false>) by_bits[ofdm::most_label_bits][2] = {
        {demap_bits<1, false>, demap_bits<1, false>}, {demap_bits<2, false>, demap_bits<2, true>},
        {demap_bits<3, false>, demap_bits<3, true>},  {demap_bits<4, false>, demap_bits<4, true>},
        {demap_bits<5, false>, demap_bits<5, false>}, {demap_bits<6, false>, demap_bits<6, false>}};
    by_bits[part.bits - 1][exact ? 1 : 0](part, matched, strength, llrs, width);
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
    static const ofdm::row_kernels kernels = {
        take_tones,         multiply,  scale,   add_scaled, add_products<false>,
        add_products<true>, correlate, combine, transform,  match,
        equalise,           demap,     remap,   pack_signs};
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
