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

// For x from -126 to 0, within 4e-6. Highway's Exp spends as much again on its wider range.
HWY_INLINE floats power_of_two(floats x)
{
    const ints whole = hn::NearestInt(x);
    const floats rest = x - hn::ConvertTo(df, whole);
    floats series = hn::Set(df, 0.00956056F);
    for (const float coefficient : {0.05591746F, 0.24024984F, 0.69312192F, 0.99999919F}) {
        series = hn::MulAdd(series, rest, hn::Set(df, coefficient));
    }
    return hn::BitCast(df, hn::BitCast(di, series) + hn::ShiftLeft<23>(whole));
}

// A float holds the fourth root of the least likelihood.
HWY_INLINE void write_likelihoods(floats excess, float precision, double* likelihoods)
{
    const floats exponent = excess * hn::Set(df, precision * static_cast<float>(-M_LOG2E / 4));
    HWY_ALIGN float roots[lanes];
    hn::Store(power_of_two(hn::Max(exponent, hn::Set(df, least_log_weight * M_LOG2E / 4))), df,
              roots);
    for (int lane = 0; lane < lanes; lane += double_lanes) {
        const doubles root = hn::PromoteTo(dd, hn::Load(narrow, roots + lane));
        const doubles square = root * root;
        hn::Store(square * square, dd, likelihoods + lane);
    }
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
    for (int first = 0; first < rows; first += lanes) {
        write_likelihoods(hn::Load(df, distances + first) - least, precision, likelihoods + first);
    }
}

// Gives each state's nearest row a part of 0, so that no factor exceeds 1. Returns the least
// distance.
HWY_INLINE floats split_distances(float* columns, float* rows)
{
    constexpr int states = input_grid::states;
    constexpr int edge = input_grid::side * states;
    floats least = hn::Set(df, HUGE_VALF);
    for (int state = 0; state < states; state += lanes) {
        const floats corner = hn::Load(df, rows + state);
        floats nearest = corner;
        for (int place = state + states; place < edge; place += states) {
            nearest = hn::Min(nearest, hn::Load(df, rows + place));
        }
        for (int place = state; place < edge; place += states) {
            const floats column = hn::Load(df, columns + place) + (nearest - corner);
            least = hn::Min(least, column);
            hn::Store(column, df, columns + place);
            hn::Store(hn::Load(df, rows + place) - nearest, df, rows + place);
        }
    }
    return hn::MinOfLanes(df, least);
}

void weigh_grid(const float* table, const float* coefficients, const input_grid& grid,
                float precision, const step_weights& out)
{
    constexpr int states = input_grid::states;
    constexpr int side = input_grid::side;
    constexpr int edge = side * states;
    HWY_ALIGN float parts[2 * edge];
    HWY_ALIGN double factors[2 * edge];
    measure_rows<distance_form<2>::terms>(table, coefficients, 0, 2 * edge, parts);
    const floats least = split_distances(parts, parts + edge);
    for (int first = 0; first < edge; first += lanes) {
        write_likelihoods(hn::Load(df, parts + first) - least, precision, factors + first);
        write_likelihoods(hn::Load(df, parts + edge + first), precision, factors + edge + first);
    }
    float* const distances = out.distances;
    double* const likelihoods = out.likelihoods;
    for (int column = 0; column < side; ++column) {
        for (int row = 0; row < side; ++row) {
            const int first = grid.inputs[column][row] * states;
            const int across = column * states;
            const int up = edge + row * states;
            for (int state = 0; state < states; state += lanes) {
                hn::Store(hn::Load(df, parts + across + state) + hn::Load(df, parts + up + state),
                          df, distances + first + state);
            }
            for (int state = 0; state < states; state += double_lanes) {
                const doubles product =
                    hn::Load(dd, factors + across + state) * hn::Load(dd, factors + up + state);
                hn::Store(hn::Max(product, hn::Set(dd, least_weight)), dd,
                          likelihoods + first + state);
            }
        }
    }
}

// Inputs come in pairs, and two sums keep the adder busy.
HWY_INLINE void sum_back(const double* likelihoods, int states, int inputs, const double* after,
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

HWY_INLINE double sum_forward(const step_weights& weights, int states, int inputs,
                              const double* before, const double* after,
                              double* HWY_RESTRICT arriving)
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

// Loops of a known length take half the time.
constexpr int usual_size = input_grid::states;

void step_back(const double* likelihoods, int states, int inputs, const double* after,
               double* before)
{
    if (states == usual_size && inputs == usual_size) {
        sum_back(likelihoods, usual_size, usual_size, after, before);
    } else {
        sum_back(likelihoods, states, inputs, after, before);
    }
}

double step_forward(const step_weights& weights, int states, int inputs, const double* before,
                    const double* after, double* arriving)
{
    return states == usual_size ? sum_forward(weights, usual_size, inputs, before, after, arriving)
                                : sum_forward(weights, states, inputs, before, after, arriving);
}

const posterior_kernels& all_posterior_kernels()
{
    static const posterior_kernels kernels = {weigh_grid, weigh_rows, step_back, step_forward};
    return kernels;
}

} // namespace
} // namespace gr::spacetime::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::spacetime
{

const posterior_kernels& posterior_kernels_for(std::string_view kernel)
{
    static const posterior_kernels& (*const table[])() =
        SPACETIME_TARGET_TABLE(all_posterior_kernels);
    return select_target(table, kernel)();
}

} // namespace gr::spacetime
#endif
