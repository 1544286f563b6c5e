// Branch metrics, add-compare-select and traceback with one state per lane. Highway includes this
// once per target.
#if defined(SPACETIME_LANE_PATHS) == defined(HWY_TARGET_TOGGLE)
#ifdef SPACETIME_LANE_PATHS
#undef SPACETIME_LANE_PATHS
#else
#define SPACETIME_LANE_PATHS
#endif

#include "detectors/viterbi/trellis_kernels.h"
#include "simd/complex_lanes-inl.h"
#include <gnuradio/spacetime/limits.h>

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE::complex_lanes
{

constexpr float unreached = 0x1p100F;

//! What is fixed when a search is compiled. `Rx` and `Blocks` are 0 if they are not.
template <int Tx, bool DelayForm, int Rx = 0, int Blocks = 0>
struct search_shape {
    static constexpr int n_tx = Tx;
    static constexpr bool delay_form = DelayForm;
    static constexpr int free_tx = DelayForm ? Tx - 1 : Tx;
    static constexpr int most_rx = Rx > 0 ? Rx : limits::receive_antennas;
    static constexpr int most_blocks = Blocks > 0 ? Blocks : most_lane_states / lanes;
    static int n_rx(const lane_search& search) { return Rx > 0 ? Rx : search.n_rx; }
    static int blocks(const lane_search& search)
    {
        return Blocks > 0 ? Blocks : search.trellis->blocks;
    }
};

//! One block of states, ready to be extended along any branch.
template <typename Shape>
struct departure {
    using form = distance_form<Shape::free_tx>;
    static constexpr int quadratic_terms = Shape::free_tx * Shape::free_tx;
    static constexpr int table_rows = form::terms;

    floats metric;
    form error;                                                   // |e|^2
    floats leverage[Shape::delay_form ? 4 : 1 + quadratic_terms]; // g

    //! gains_of(rx, gains) writes that antenna's n_tx gains.
    template <typename Gains>
    HWY_INLINE void set_error(const float* sent, const gr_complex* samples, int n_rx,
                              const Gains& gains_of)
    {
        const auto add = [&](int rx, auto first) HWY_ATTR {
            complexes gains[Shape::n_tx];
            gains_of(rx, gains);
            complexes sample = broadcast(samples[rx]);
            if constexpr (Shape::delay_form) {
                subtract_product(sample, load_pair(sent), gains[0]);
            }
            error.template add<first()>(sample, gains + Shape::n_tx - Shape::free_tx);
        };
        add(0, std::true_type());
        for (int rx = 1; rx < n_rx; ++rx) {
            add(rx, std::false_type());
        }
    }

    template <typename Fit>
    HWY_INLINE void set_leverage(const float* sent, const Fit& fit)
    {
        if constexpr (Shape::delay_form) {
            const complexes first = load_pair(sent);
            const complexes linear = times(first, fit.upper[0][1]);
            leverage[0] = hn::MulAdd(norm(first), fit.diagonal[0], hn::Set(df, 1));
            leverage[1] = fit.diagonal[1];
            leverage[2] = hn::Neg(linear.re);
            leverage[3] = linear.im;
        } else {
            int term = 0;
            leverage[term++] = hn::Set(df, 1);
            for (int i = 0; i < Shape::n_tx; ++i) {
                leverage[term++] = fit.diagonal[i];
                for (int j = i + 1; j < Shape::n_tx; ++j) {
                    leverage[term++] = fit.upper[i][j].re;
                    leverage[term++] = fit.upper[i][j].im;
                }
            }
        }
    }

    //! In delay form, g of the branches that leave the lanes `sources` and send `second`.
    HWY_INLINE floats leverage_along(ints sources, const complexes& second) const
    {
        const auto indices = hn::IndicesFromVec(df, sources);
        const auto part = [&](int term, floats factor, floats sum) HWY_ATTR {
            return hn::MulAdd(hn::TableLookupLanes(leverage[term], indices), factor, sum);
        };
        const floats square = part(1, norm(second), hn::TableLookupLanes(leverage[0], indices));
        return part(3, second.im + second.im, part(2, hn::Neg(second.re + second.re), square));
    }
};

template <int Count>
HWY_INLINE floats evaluate(const floats (&coefficients)[Count], const float* terms)
{
    floats sum = coefficients[0];
    for (int term = 1; term < Count; ++term) {
        sum = hn::MulAdd(coefficients[term], hn::Load(df, terms + (term - 1) * lanes), sum);
    }
    return sum;
}

//! A form in one antenna's symbol, as a part for each column of a grid plus one for each row.
class split_form
{
public:
    HWY_INLINE split_form(const floats (&coefficients)[4], const float* terms, int pass_size)
        : d_constant(coefficients[0]), d_square(coefficients[1] * hn::Set(df, 0.25F)),
          d_linear(coefficients[3])
    {
#pragma GCC unroll 4
        for (int column = 0; column < grid_columns; ++column) {
            const floats twice_real = hn::Load(df, terms + column * pass_size + lanes);
            d_columns[column] = hn::MulAdd(d_square, twice_real, coefficients[2]) * twice_real;
        }
    }

    HWY_INLINE floats row_part(const float* terms) const
    {
        const floats twice_imaginary = hn::Load(df, terms + 2 * lanes);
        return hn::MulAdd(hn::MulAdd(d_square, twice_imaginary, d_linear), twice_imaginary,
                          d_constant);
    }

    HWY_INLINE floats column_part(int column) const { return d_columns[column]; }

private:
    floats d_constant;
    floats d_square;
    floats d_linear;
    floats d_columns[grid_columns];
};

/*!
 * Add-compare-select for one next block, from pass number `pass`, which it advances. Returns the
 * winners' metrics with their tags in the low bits: positive floats order as integers do.
 * total(before, error, leverage, weights) gives a pass's path metrics; what it ignores costs
 * nothing.
 */
template <typename Shape, typename Total>
HWY_INLINE ints select(const lane_stage& stage, int block, const departure<Shape>* departures,
                       ints metric_bits, int& pass, const Total& total)
{
    constexpr int pass_size = departure<Shape>::table_rows * lanes;
    constexpr bool single = Shape::most_blocks == 1;
    ints best = hn::BitCast(di, hn::Set(df, unreached));
    const int end_group = single ? 1 : stage.first_group[block + 1];
    for (int index = single ? 0 : stage.first_group[block]; index < end_group; ++index) {
        const auto [source_block, passes, grid] = stage.groups[index];
        const departure<Shape>& from = departures[single ? 0 : source_block];
        const float* terms = &stage.terms[pass * pass_size];
        const std::int32_t* route = &stage.routes[pass * 2 * lanes];
        const auto next_pass = [&](floats error, floats leverage) HWY_ATTR {
            terms += pass_size;
            route += 2 * lanes;
            const floats arriving =
                hn::TableLookupLanes(total(from.metric, error, leverage, terms - lanes),
                                     hn::SetTableIndices(df, route - 2 * lanes));
            return hn::OrAnd(hn::Load(di, route - lanes), hn::BitCast(di, arriving), metric_bits);
        };
        pass += passes;
        int left = passes;
        if constexpr (Shape::delay_form) {
            if (grid) {
                const split_form error(from.error.coefficients, terms, pass_size);
                const split_form leverage(from.leverage, terms, pass_size);
                for (; left > 0; left -= grid_columns) {
                    const floats error_row = error.row_part(terms);
                    const floats leverage_row = leverage.row_part(terms);
                    ints keys[grid_columns];
#pragma GCC unroll 4
                    for (int column = 0; column < grid_columns; ++column) {
                        keys[column] = next_pass(error_row + error.column_part(column),
                                                 leverage_row + leverage.column_part(column));
                    }
                    best = hn::Min(hn::Min(best, hn::Min(keys[0], keys[1])),
                                   hn::Min(keys[2], keys[3]));
                }
            }
        }
        for (; left > 0; --left) {
            best = hn::Min(best, next_pass(evaluate(from.error.coefficients, terms),
                                           evaluate(from.leverage, terms)));
        }
    }
    return best;
}

//! Lane i of the result is the least lane of keys[i], for vectors of 8. The shuffles are left
//! unqualified because the scalar target lacks them.
template <typename Keys>
HWY_INLINE Keys least_of_each(const Keys* keys)
{
    constexpr hn::DFromV<Keys> d;
    constexpr hn::Repartition<std::int64_t, decltype(d)> pairs;
    const auto of_two = [&](int i) HWY_ATTR {
        return hn::BitCast(pairs, hn::Min(InterleaveLower(d, keys[i], keys[i + 1]),
                                          InterleaveUpper(d, keys[i], keys[i + 1])));
    };
    const auto of_four = [&](int i) HWY_ATTR {
        const auto first = of_two(i);
        const auto second = of_two(i + 2);
        return hn::Min(hn::BitCast(d, InterleaveLower(pairs, first, second)),
                       hn::BitCast(d, InterleaveUpper(pairs, first, second)));
    };
    const Keys low = of_four(0);
    const Keys high = of_four(4);
    return hn::Min(ConcatUpperLower(d, high, low), ConcatLowerUpper(d, high, low));
}

//! As select(), for both blocks of a stage that has a funnel.
template <typename Shape, typename Total>
HWY_INLINE void select_by_funnel(const lane_stage& stage, const departure<Shape>* departures,
                                 ints metric_bits, const Total& total, ints* best)
{
    constexpr int pass_size = departure<Shape>::table_rows * lanes;
    const float* terms = stage.funnel_terms.data();
    ints keys[funnel_states];
#pragma GCC unroll 2
    for (int block = 0; block < funnel_states / lanes; ++block) {
        const departure<Shape>& from = departures[block];
        const ints tags = hn::Iota(di, block * lanes);
        const split_form error(from.error.coefficients, terms, pass_size);
        const split_form leverage(from.leverage, terms, pass_size);
        for (int pass = 0; pass < funnel_states; pass += grid_columns) {
            const floats error_row = error.row_part(terms);
            const floats leverage_row = leverage.row_part(terms);
#pragma GCC unroll 4
            for (int column = 0; column < grid_columns; ++column) {
                terms += pass_size;
                const floats metric =
                    total(from.metric, error_row + error.column_part(column),
                          leverage_row + leverage.column_part(column), terms - lanes);
                const ints key = hn::OrAnd(tags, hn::BitCast(di, metric), metric_bits);
                ints& least = keys[stage.funnel_next[pass + column]];
                least = block == 0 ? key : hn::Min(least, key);
            }
        }
    }
    const ints worst = hn::BitCast(di, hn::Set(df, unreached));
    best[0] = hn::Min(least_of_each(keys), worst);
    best[1] = hn::Min(least_of_each(keys + lanes), worst);
}

//! select() for every block. Also writes each block's first pass, unless in delay form.
template <typename Shape, typename Total>
HWY_INLINE void select_all(const lane_stage& stage, int blocks, const departure<Shape>* departures,
                           ints metric_bits, const Total& total, ints* best, int* first_passes)
{
    if constexpr (Shape::delay_form && lanes == funnel_lanes) {
        if (!stage.funnel_next.empty()) {
            return select_by_funnel(stage, departures, metric_bits, total, best);
        }
    }
    for (int block = 0, pass = 0; block < blocks; ++block) {
        first_passes[block] = pass;
        best[block] = select(stage, block, departures, metric_bits, pass, total);
    }
}

//! The path metrics, and the decisions that lead to them.
template <typename Shape>
class lane_paths
{
public:
    HWY_INLINE explicit lane_paths(const lane_search& search)
        : metric_bits(hn::Set(di, INT32_MAX - search.trellis->tag_mask)), d_search(search),
          d_blocks(Shape::blocks(search))
    {
        for (int block = 0; block < d_blocks; ++block) {
            metrics[block] = hn::Set(df, unreached);
        }
        metrics[0] = hn::IfThenZeroElse(hn::FirstN(df, 1), metrics[0]);
    }

    //! Takes what select() returned, and gives its tags.
    HWY_INLINE ints keep(int symbol, int block, ints best)
    {
        constexpr hn::Rebind<std::uint16_t, decltype(di)> d16;
        const ints tags = hn::AndNot(metric_bits, best);
        hn::StoreU(hn::DemoteTo(d16, tags), d16, decisions(symbol) + block * lanes);
        metrics[block] = hn::BitCast(df, hn::And(best, metric_bits));
        return tags;
    }

    // Only differences matter; removing the rest keeps a long frame as precise as a short one.
    HWY_INLINE void normalise(int symbol)
    {
        if (symbol % 8 != 7) {
            return;
        }
        floats least = metrics[0];
        for (int block = 1; block < d_blocks; ++block) {
            least = hn::Min(least, metrics[block]);
        }
        least = hn::MinOfLanes(df, least);
        for (int block = 0; block < d_blocks; ++block) {
            metrics[block] -= least;
        }
    }

    //! A trellis frame ends in state 0.
    HWY_INLINE void trace_back() const
    {
        const lane_period* periods = d_search.trellis->periods.data();
        int* const inputs = d_search.inputs;
        int state = 0;
        for (int symbol = d_search.trellis->periods.size(), first = d_search.first_symbol;
             symbol-- > first;) {
            const int tag = decisions(symbol)[state];
            const auto origin = periods[symbol].stage->origins[tag * d_blocks * lanes + state];
            inputs[periods[symbol].step] = origin.input;
            state = Shape::delay_form ? tag : origin.source;
        }
    }

    const ints metric_bits;
    floats metrics[Shape::most_blocks];

private:
    HWY_INLINE std::uint16_t* decisions(long symbol) const
    {
        return d_search.decisions + symbol * d_blocks * lanes;
    }

    const lane_search d_search;
    int d_blocks;
};

} // namespace gr::spacetime::HWY_NAMESPACE::complex_lanes
HWY_AFTER_NAMESPACE();

#endif
