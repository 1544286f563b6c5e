#include "detectors/coherent/posterior_kernels.h"
#include "simd/dispatch.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detectors/coherent/posterior_simd.cc"
#include <hwy/foreach_target.h>

#include "simd/complex_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE
{
namespace
{

using namespace complex_lanes;

// States come in fours.
constexpr hn::CappedTag<double, 4> dd;
constexpr hn::Rebind<float, decltype(dd)> narrow;
constexpr int double_lanes = hn::MaxLanes(dd);
using doubles = hn::Vec<decltype(dd)>;

// For x from -126 to 0, within rounding. Highway's Exp spends as much again on its wider range.
HWY_INLINE floats power_of_two(floats x)
{
    const ints whole = hn::NearestInt(x);
    const floats rest = (x - hn::ConvertTo(df, whole)) * hn::Set(df, M_LN2);
    floats series = hn::Set(df, 1.0F / 720);
    for (const float coefficient : {1.0F / 120, 1.0F / 24, 1.0F / 6, 0.5F, 1.0F, 1.0F}) {
        series = hn::MulAdd(series, rest, hn::Set(df, coefficient));
    }
    return hn::BitCast(df, hn::BitCast(di, series) + hn::ShiftLeft<23>(whole));
}

//! `Terms` is 0 if it is known only at run time.
template <int Terms>
floats measure_rows(const float* table, const float* coefficients, int terms, int rows,
                    float* distances)
{
    const int count = Terms > 0 ? Terms : terms;
    floats least = hn::Set(df, HUGE_VALF);
    for (int first = 0; first < rows; first += posterior_lanes, table += count * posterior_lanes) {
        constexpr int vectors = posterior_lanes / lanes;
        floats sums[vectors];
        std::fill_n(sums, vectors, hn::Zero(df));
        for (int term = 0; term < count; ++term) {
            for (int i = 0; i < vectors; ++i) {
                sums[i] =
                    hn::MulAdd(hn::Set(df, coefficients[term]),
                               hn::Load(df, table + term * posterior_lanes + i * lanes), sums[i]);
            }
        }
        for (int i = 0; i < vectors; ++i) {
            hn::Store(hn::Abs(sums[i]), df, distances + first + i * lanes);
            least = hn::Min(least, hn::Abs(sums[i]));
        }
    }
    return hn::MinOfLanes(df, least);
}

// A float holds the fourth root of the least likelihood.
void weigh_rows(const float* table, const float* coefficients, int terms, int rows, float precision,
                const step_weights& out)
{
    constexpr int two_antenna_terms = distance_form<2>::terms;
    float* const distances = out.distances;
    double* const likelihoods = out.likelihoods;
    const floats least =
        terms == two_antenna_terms
            ? measure_rows<two_antenna_terms>(table, coefficients, terms, rows, distances)
            : measure_rows<0>(table, coefficients, terms, rows, distances);
    const floats scale = hn::Set(df, precision * M_LOG2E / 4);
    const floats faintest = hn::Set(df, least_log_weight * M_LOG2E / 4);
    for (int first = 0; first < rows; first += lanes) {
        const floats exponent = (least - hn::Load(df, distances + first)) * scale;
        HWY_ALIGN float roots[lanes];
        hn::Store(power_of_two(hn::Max(exponent, faintest)), df, roots);
        for (int lane = 0; lane < lanes; lane += double_lanes) {
            const doubles root = hn::PromoteTo(dd, hn::Load(narrow, roots + lane));
            const doubles square = root * root;
            hn::Store(square * square, dd, likelihoods + first + lane);
        }
    }
}

// Inputs come in pairs, and two sums keep the adder busy.
void step_back(const double* likelihoods, int states, int inputs, const double* after,
               double* before)
{
    for (int state = 0; state < states; state += double_lanes) {
        doubles even = hn::Zero(dd);
        doubles odd = hn::Zero(dd);
        const double* own = likelihoods + state;
        for (int input = 0; input < inputs; input += 2, own += 2 * states) {
            even = hn::MulAdd(hn::Load(dd, own), hn::Set(dd, after[input]), even);
            odd = hn::MulAdd(hn::Load(dd, own + states), hn::Set(dd, after[input + 1]), odd);
        }
        hn::StoreU(even + odd, dd, before + state);
    }
}

double step_forward(const step_weights& weights, int states, int inputs, const double* before,
                    const double* after, double* arriving)
{
    const double* likelihoods = weights.likelihoods;
    const float* distances = weights.distances;
    doubles weighted_distance = hn::Zero(dd);
    for (int input = 0; input < inputs; ++input, likelihoods += states, distances += states) {
        doubles sum = hn::Zero(dd);
        doubles distance = hn::Zero(dd);
        for (int state = 0; state < states; state += double_lanes) {
            const doubles reached =
                hn::Load(dd, likelihoods + state) * hn::LoadU(dd, before + state);
            sum += reached;
            distance = hn::MulAdd(reached, hn::PromoteTo(dd, hn::Load(narrow, distances + state)),
                                  distance);
        }
        arriving[input] = hn::GetLane(hn::SumOfLanes(dd, sum));
        weighted_distance = hn::MulAdd(distance, hn::Set(dd, after[input]), weighted_distance);
    }
    return hn::GetLane(hn::SumOfLanes(dd, weighted_distance));
}

const posterior_kernels& all_posterior_kernels()
{
    static const posterior_kernels kernels = {weigh_rows, step_back, step_forward};
    return kernels;
}

} // namespace
} // namespace gr::spacetime::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::spacetime
{

const posterior_kernels& posterior_kernels_for(const std::string& kernel)
{
    static const posterior_kernels& (*const table[])() =
        SPACETIME_TARGET_TABLE(all_posterior_kernels);
    return select_target(table, kernel)();
}

} // namespace gr::spacetime
#endif
