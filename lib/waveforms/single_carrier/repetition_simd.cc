#include "simd/dispatch.h"
#include "waveforms/single_carrier/repetition.h"

#include <algorithm>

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

// No running sum: its rounding errors would depend on where the batch began.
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

constexpr int block_vectors = 16 / lanes;

HWY_INLINE void load_block(const gr_complex* block, floats* real, floats* imaginary)
{
    for (int i = 0; i < block_vectors; ++i) {
        hn::LoadInterleaved2(df, reinterpret_cast<const float*>(block + i * lanes), real[i],
                             imaginary[i]);
    }
}

template <typename Term>
HWY_INLINE floats block_mean(Term term)
{
    floats sum = term(0);
    for (int i = 1; i < block_vectors; ++i) {
        sum += term(i);
    }
    return hn::SumOfLanes(df, sum) * hn::Set(df, 1.0F / 16);
}

HWY_INLINE floats block_power(const floats* x, const floats* y)
{
    return block_mean([&](int i) HWY_ATTR { return hn::MulAdd(x[i], x[i], y[i] * y[i]); });
}

// One step of Gram and Schmidt's, if it is worth the noise of its estimate. Returns the power left.
HWY_INLINE floats remove_shared(const gr_complex* levelled, floats power, floats* x, floats* y)
{
    floats u[block_vectors];
    floats v[block_vectors];
    load_block(levelled, u, v);
    const floats real =
        block_mean([&](int i) HWY_ATTR { return hn::MulAdd(x[i], u[i], y[i] * v[i]); });
    const floats imaginary =
        block_mean([&](int i) HWY_ATTR { return hn::NegMulAdd(x[i], v[i], y[i] * u[i]); });
    if (hn::GetLane(hn::MulAdd(real, real, imaginary * imaginary)) <=
        shared_source_coherence * hn::GetLane(power)) {
        return power;
    }
    for (int i = 0; i < block_vectors; ++i) {
        x[i] -= hn::NegMulAdd(imaginary, v[i], real * u[i]);
        y[i] -= hn::MulAdd(imaginary, u[i], real * v[i]);
    }
    return block_power(x, y);
}

void level(gr_complex* const* antennas, int n_rx, int blocks)
{
    for (int rx = 0; rx < n_rx; ++rx) {
        for (int first = 0; first < 16 * blocks; first += 16) {
            floats x[block_vectors];
            floats y[block_vectors];
            load_block(antennas[rx] + first, x, y);
            const floats mean_x = block_mean([&](int i) HWY_ATTR { return x[i]; });
            const floats mean_y = block_mean([&](int i) HWY_ATTR { return y[i]; });
            for (int i = 0; i < block_vectors; ++i) {
                x[i] -= mean_x;
                y[i] -= mean_y;
            }
            floats power = block_power(x, y);
            for (int other = 0; other < rx; ++other) {
                power = remove_shared(antennas[other] + first, power, x, y);
            }
            const floats scale = hn::Set(df, 1.0F) / hn::Sqrt(hn::Max(power, hn::Set(df, 1e-34F)));
            for (int i = 0; i < block_vectors; ++i) {
                hn::StoreInterleaved2(x[i] * scale, y[i] * scale, df,
                                      reinterpret_cast<float*>(antennas[rx] + first + i * lanes));
            }
        }
    }
}

void add_repetition(const gr_complex* symbols, int count, const float* signs, int segments,
                    float* scratch, int plane, float* steady, float* moving)
{
    float* const product_real = scratch;
    float* const product_imaginary = scratch + plane;
    const int span = count + 16 * (segments - 1);
    for (int i = 0; i < span; i += lanes) {
        floats x;
        floats y;
        floats later_x;
        floats later_y;
        hn::LoadInterleaved2(df, reinterpret_cast<const float*>(symbols + i), x, y);
        hn::LoadInterleaved2(df, reinterpret_cast<const float*>(symbols + i + 16), later_x,
                             later_y);
        hn::StoreU(hn::MulAdd(later_x, x, later_y * y), df, product_real + i);
        hn::StoreU(hn::NegMulAdd(later_x, y, later_y * x), df, product_imaginary + i);
    }
    sum_sixteens(product_real, span - 16, product_real);
    sum_sixteens(product_imaginary, span - 16, product_imaginary);

    for (int i = 0; i < count; i += lanes) {
        floats sum_x = hn::Zero(df);
        floats sum_y = hn::Zero(df);
        floats powers = hn::LoadU(df, moving + i);
        for (int segment = 0; segment + 1 < segments; ++segment) {
            const floats x = hn::LoadU(df, product_real + i + 16 * segment);
            const floats y = hn::LoadU(df, product_imaginary + i + 16 * segment);
            sum_x = hn::MulAdd(x, hn::Set(df, signs[segment]), sum_x);
            sum_y = hn::MulAdd(y, hn::Set(df, signs[segment]), sum_y);
            powers += hn::MulAdd(x, x, y * y);
        }
        hn::StoreU(powers, df, moving + i);
        hn::StoreU(hn::MulAdd(sum_x, sum_x, hn::MulAdd(sum_y, sum_y, hn::LoadU(df, steady + i))),
                   df, steady + i);
    }
}

void match_markers(const float* real, const float* imaginary, const gr_complex* weights, int n_tx,
                   int delays, float* powers)
{
    for (int first = 0; first < delays; first += lanes) {
        floats sum = hn::Zero(df);
        for (int tx = 0; tx < n_tx; ++tx) {
            floats parts[4] = {hn::Zero(df), hn::Zero(df), hn::Zero(df), hn::Zero(df)};
            for (int i = 0; i < 16; ++i) {
                const floats x = hn::LoadU(df, real + first + 2 * i);
                const floats y = hn::LoadU(df, imaginary + first + 2 * i);
                const floats u = hn::Set(df, weights[16 * tx + i].real());
                const floats v = hn::Set(df, weights[16 * tx + i].imag());
                parts[0] = hn::MulAdd(x, u, parts[0]);
                parts[1] = hn::MulAdd(y, v, parts[1]);
                parts[2] = hn::MulAdd(x, v, parts[2]);
                parts[3] = hn::MulAdd(y, u, parts[3]);
            }
            const floats x = parts[0] - parts[1];
            const floats y = parts[2] + parts[3];
            sum += hn::MulAdd(x, x, y * y);
        }
        if (first + lanes <= delays) {
            hn::StoreU(sum, df, powers + first);
        } else {
            HWY_ALIGN float rest[lanes];
            hn::Store(sum, df, rest);
            std::copy_n(rest, delays - first, powers + first);
        }
    }
}

const repetition_kernels& all_repetition_kernels()
{
    static const repetition_kernels kernels{level, add_repetition, match_markers};
    return kernels;
}

} // namespace
} // namespace gr::spacetime::single_carrier::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::spacetime::single_carrier
{

const repetition_kernels& repetition_kernels_for(std::string_view kernel)
{
    static const repetition_kernels& (*const table[])() =
        SPACETIME_TARGET_TABLE(all_repetition_kernels);
    return select_target(table, kernel)();
}

} // namespace gr::spacetime::single_carrier
#endif
