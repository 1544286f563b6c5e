#include "detectors/coherent/block_kernels.h"
#include "simd/dispatch.h"
#include "simd/fixed_n_tx.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detectors/coherent/block_simd.cc"
#include <hwy/foreach_target.h>

#include "simd/complex_lanes-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE
{
namespace
{

using namespace complex_lanes;

// Plain loads beat the gather instructions, which most CPUs run as slow microcode.
HWY_INLINE complexes gather(const gr_complex* values, const std::int32_t* symbols, long stride)
{
    if (stride == 0) {
        return broadcast(*values);
    }
    HWY_ALIGN gr_complex picked[lanes];
    for (int lane = 0; lane < lanes; ++lane) {
        picked[lane] = values[symbols[lane] * stride];
    }
    complexes parts;
    hn::LoadInterleaved2(df, reinterpret_cast<const float*>(picked), parts.re, parts.im);
    return parts;
}

template <int Tx>
void sum_coefficients(const block_set& set, const block_search& search, const std::int32_t* symbols,
                      floats* columns)
{
    std::fill_n(columns, set.columns, hn::Zero(df));
    const block_set::share* share = set.shares.data();
    for (int period = 0; period < set.periods; ++period) {
        distance_form<Tx> form;
        std::fill_n(form.coefficients, form.terms, hn::Zero(df));
        const gr_complex* channel = search.channel + period * search.channel_stride;
        for (int rx = 0; rx < search.n_rx; ++rx) {
            complexes gains[Tx];
            for (int tx = 0; tx < Tx; ++tx) {
                gains[tx] = gather(channel + tx * search.n_rx + rx, symbols, search.channel_stride);
            }
            form.template add<false>(
                gather(search.samples + period * search.n_rx + rx, symbols, search.n_rx), gains);
        }
        for (const floats& coefficient : form.coefficients) {
            columns[share->column] =
                hn::MulAdd(coefficient, hn::Set(df, share->factor), columns[share->column]);
            ++share;
        }
    }
}

//! Leaves every codeword's distances in the scratch, for one vector of steps. Returns the least.
floats measure(const block_set& set, const block_search& search, int first, ints& nearest)
{
    floats columns[most_block_columns];
    with_fixed_n_tx(set.n_tx, [&](auto n_tx) {
        sum_coefficients<n_tx()>(set, search, &set.first_symbols[first], columns);
    });
    floats least = hn::Set(df, HUGE_VALF);
    ints winners = hn::Zero(di);
    const int count = set.columns;
    for (int codeword = 0; codeword < 1 << set.bits; codeword += codeword_batch) {
        const float* terms = &set.table[codeword * count];
        floats sums[codeword_batch];
        std::fill_n(sums, codeword_batch, columns[0]);
        for (int column = 1; column < count; ++column) {
            for (int i = 0; i < codeword_batch; ++i) {
                sums[i] =
                    hn::MulAdd(columns[column], hn::Set(df, terms[i * count + column]), sums[i]);
            }
        }
        for (int i = 0; i < codeword_batch; ++i) {
            hn::Store(sums[i], df, search.scratch + (codeword + i) * lanes);
            winners = hn::IfThenElse(hn::RebindMask(di, sums[i] < least), hn::Set(di, codeword + i),
                                     winners);
            least = hn::Min(least, sums[i]);
        }
    }
    nearest = hn::And(winners, hn::Set(di, (1 << set.bits) - 1));
    return least;
}

void decide(const block_set& set, const block_search& search, int* inputs)
{
    const int steps = static_cast<int>(set.steps.size());
    for (int first = 0; first < steps; first += lanes) {
        ints nearest;
        measure(set, search, first, nearest);
        HWY_ALIGN std::int32_t codewords[lanes];
        hn::Store(nearest, di, codewords);
        for (int lane = 0; lane < std::min(lanes, steps - first); ++lane) {
            inputs[set.steps[first + lane]] = codewords[lane];
        }
    }
}

double weigh(const block_set& set, const block_search& search, float noise_power, int bits,
             float* llrs)
{
    // The likeliest codeword weighs e^headroom, so that a float spans more than largest_llr.
    const floats headroom = hn::Set(df, 40);
    const floats faintest = hn::Set(df, -75);
    const floats precision = hn::Set(df, 1 / noise_power);
    const int steps = static_cast<int>(set.steps.size());
    const auto slot = [&](int codeword) { return search.scratch + codeword * lanes; };
    double residual = 0;
    for (int first = 0; first < steps; first += lanes) {
        ints nearest;
        const floats least = measure(set, search, first, nearest);
        floats weighted_distance = hn::Zero(df);
        for (int codeword = 0; codeword < 1 << set.bits; ++codeword) {
            const floats distance = hn::Load(df, slot(codeword));
            const floats exponent = hn::MulAdd(least - distance, precision, headroom);
            const floats weight =
                hn::Exp(df, hn::IfThenElse(exponent > faintest, exponent, faintest));
            weighted_distance = hn::MulAdd(weight, distance, weighted_distance);
            hn::Store(weight, df, slot(codeword));
        }
        // Each bit, from the first, halves the table: the two halves are summed, then merged.
        const int used = std::min(lanes, steps - first);
        for (int bit = 0; bit < set.bits; ++bit) {
            const int half = 1 << (set.bits - 1 - bit);
            floats zeros = hn::Zero(df);
            floats ones = hn::Zero(df);
            for (int codeword = 0; codeword < half; ++codeword) {
                const floats zero = hn::Load(df, slot(codeword));
                const floats one = hn::Load(df, slot(half + codeword));
                zeros += zero;
                ones += one;
                hn::Store(zero + one, df, slot(codeword));
            }
            HWY_ALIGN float ratios[lanes];
            hn::Store(hn::Clamp(hn::Log(df, ones) - hn::Log(df, zeros), hn::Set(df, -largest_llr),
                                hn::Set(df, largest_llr)),
                      df, ratios);
            for (int lane = 0; lane < used && set.first_bits[first + lane] + bit < bits; ++lane) {
                llrs[set.first_bits[first + lane] + bit] = ratios[lane];
            }
        }
        const floats expected = weighted_distance / hn::Load(df, slot(0));
        residual +=
            hn::GetLane(hn::SumOfLanes(df, hn::IfThenElseZero(hn::FirstN(df, used), expected)));
    }
    return residual;
}

const block_kernels& all_block_kernels()
{
    static const block_kernels kernels = {decide, weigh};
    return kernels;
}

} // namespace
} // namespace gr::spacetime::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::spacetime
{

const block_kernels& block_kernels_for(const std::string& kernel)
{
    static const block_kernels& (*const table[])() = SPACETIME_TARGET_TABLE(all_block_kernels);
    return select_target(table, kernel)();
}

} // namespace gr::spacetime
#endif
