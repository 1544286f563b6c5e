#include "kernels/dispatch.h"
#include "kernels/fixed_n_tx.h"
#include "kernels/trellis_kernels.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/trellis_simd.cc"
#include <hwy/foreach_target.h>

#include "kernels/fit_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE
{
namespace
{

using namespace complex_lanes;

constexpr float unreached = 0x1p100F;

// AVX-512 divides slowly, and its estimate is good to 14 bits.
HWY_INLINE floats metric_reciprocal(floats value)
{
#if HWY_TARGET == HWY_AVX3
    return hn::ApproximateReciprocal(value);
#else
    return hn::Set(df, 1) / value;
#endif
}

//! What is fixed when a search is compiled. `Rx` and `Blocks` are 0 if they are not.
template <int Tx, bool DelayForm, int Rx = 0, int Blocks = 0>
struct search_shape {
    static constexpr int n_tx = Tx;
    static constexpr bool delay_form = DelayForm;
    static constexpr int free_tx = DelayForm ? 1 : Tx;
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

    HWY_INLINE void set_leverage(const float* sent,
                                 const complexes (&inverse)[Shape::n_tx][Shape::n_tx])
    {
        if constexpr (Shape::delay_form) {
            const complexes first = load_pair(sent);
            const complexes linear = times(first, inverse[0][1]);
            leverage[0] = hn::MulAdd(norm(first), inverse[0][0].re, hn::Set(df, 1));
            leverage[1] = inverse[1][1].re;
            leverage[2] = hn::Neg(linear.re);
            leverage[3] = linear.im;
        } else {
            int term = 0;
            leverage[term++] = hn::Set(df, 1);
            for (int i = 0; i < Shape::n_tx; ++i) {
                leverage[term++] = inverse[i][i].re;
                for (int j = i + 1; j < Shape::n_tx; ++j) {
                    leverage[term++] = inverse[i][j].re;
                    leverage[term++] = inverse[i][j].im;
                }
            }
        }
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

/*!
 * Add-compare-select for one next block, from pass number `pass`, which it advances.
 * total(departure, terms) gives a pass's path metrics. Returns the winners' metrics with their tags
 * in the low bits: positive floats order as integers do.
 */
template <typename Shape, typename Total>
HWY_INLINE ints select(const lane_stage& stage, int block, const departure<Shape>* departures,
                       ints metric_bits, int& pass, const Total& total)
{
    ints best = hn::BitCast(di, hn::Set(df, unreached));
    for (int index = stage.first_group[block]; index < stage.first_group[block + 1]; ++index) {
        const auto [source_block, passes] = stage.groups[index];
        const departure<Shape>& from = departures[Shape::most_blocks == 1 ? 0 : source_block];
        const float* terms = &stage.terms[pass * from.table_rows * lanes];
        const std::int32_t* route = &stage.routes[pass * 2 * lanes];
#pragma GCC unroll 2
        for (int left = passes; left > 0; --left) {
            const floats arriving =
                hn::TableLookupLanes(total(from, terms), hn::SetTableIndices(df, route));
            best = hn::Min(best, hn::OrAnd(hn::Load(di, route + lanes), hn::BitCast(di, arriving),
                                           metric_bits));
            terms += from.table_rows * lanes;
            route += 2 * lanes;
        }
        pass += passes;
    }
    return best;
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

template <typename Shape>
HWY_INLINE const float* leaving(const lane_stage& stage, int block)
{
    return Shape::delay_form ? &stage.sent[block * 4 * lanes] : nullptr;
}

template <typename Shape>
HWY_FLATTEN void search_known_channel(const lane_search& search)
{
    const int n_rx = Shape::n_rx(search);
    const int blocks = Shape::blocks(search);
    const int symbols = search.trellis->periods.size();
    lane_paths<Shape> paths(search);
    departure<Shape> departures[Shape::most_blocks];
    for (int symbol = search.first_symbol; symbol < symbols; ++symbol) {
        const lane_stage& stage = *search.trellis->periods[symbol].stage;
        const gr_complex* channel = search.channel + symbol * search.channel_stride;
        for (int block = 0; block < blocks; ++block) {
            departures[block].metric = paths.metrics[block];
            departures[block].set_error(leaving<Shape>(stage, block),
                                        search.samples + symbol * n_rx, n_rx,
                                        [&](int rx, complexes* gains) HWY_ATTR {
                                            for (int tx = 0; tx < Shape::n_tx; ++tx) {
                                                gains[tx] = broadcast(channel[tx * n_rx + rx]);
                                            }
                                        });
        }
        const auto total = [](const departure<Shape>& from, const float* terms) HWY_ATTR {
            return evaluate(from.error.coefficients, terms) + from.metric;
        };
        for (int block = 0, pass = 0; block < blocks; ++block) {
            paths.keep(symbol, block,
                       select(stage, block, departures, paths.metric_bits, pass, total));
        }
        paths.normalise(symbol);
    }
    paths.trace_back();
}

// Equations (33) and (34): the error after the update is e / g, so no branch needs the update.
template <typename Shape>
HWY_INLINE ints select_survivors(const lane_stage& stage, int block,
                                 const departure<Shape>* departures, ints metric_bits, int& pass,
                                 const lane_learning& rule)
{
    const auto by_rule = [&](auto weighted, auto exact) HWY_ATTR {
        const auto total = [&](const departure<Shape>& from, const float* terms) HWY_ATTR {
            floats error = evaluate(from.error.coefficients, terms);
            if (weighted()) {
                error *= hn::Load(df, terms + (from.table_rows - 1) * lanes);
            }
            const floats leverage = evaluate(from.leverage, terms);
            return hn::MulAdd(error, metric_reciprocal(exact() ? leverage : leverage * leverage),
                              from.metric);
        };
        return select(stage, block, departures, metric_bits, pass, total);
    };
    const auto by_weighting = [&](auto exact) HWY_ATTR {
        return rule.energy_weighted ? by_rule(std::true_type(), exact)
                                    : by_rule(std::false_type(), exact);
    };
    return rule.exact ? by_weighting(std::true_type()) : by_weighting(std::false_type());
}

//! Gives each next state of `block` its winner's fit, and writes what that winner sent.
template <typename Shape, typename Fit>
HWY_INLINE void inherit(const lane_stage& stage, int block, int pass, ints tags, const Fit* fits,
                        int n_rx, Fit& heir, complexes* sent)
{
    const int first_group = stage.first_group[block];
    const int end_group = stage.first_group[block + 1];
    ints sources = tags;
    if constexpr (!Shape::delay_form) {
        sources = hn::Zero(di);
        std::fill_n(sent, Shape::n_tx, broadcast(0));
        for (int index = first_group; index < end_group; ++index) {
            const ints first_state = hn::Set(di, stage.groups[index].source_block * lanes);
            for (const int end = pass + stage.groups[index].passes; pass < end; ++pass) {
                const std::int32_t* route = &stage.routes[pass * 2 * lanes];
                const auto won = tags == hn::Load(di, route + lanes);
                sources = hn::IfThenElse(won, first_state + hn::Load(di, route), sources);
                for (int tx = 0; tx < Shape::n_tx; ++tx) {
                    const complexes own =
                        load_pair(&stage.sent[(pass * Shape::n_tx + tx) * 2 * lanes]);
                    sent[tx] = {hn::IfThenElse(hn::RebindMask(df, won), own.re, sent[tx].re),
                                hn::IfThenElse(hn::RebindMask(df, won), own.im, sent[tx].im)};
                }
            }
        }
    }
    const ints source_lanes =
        Shape::most_blocks == 1 ? sources : hn::And(sources, hn::Set(di, lanes - 1));
    const auto indices = hn::IndicesFromVec(df, source_lanes);
    const auto take_from = [&](int source_block, const auto& take) HWY_ATTR {
        heir.pair_with(fits[source_block], n_rx, take);
        if constexpr (Shape::delay_form) {
            const complexes first = load_pair(leaving<Shape>(stage, source_block));
            take(sent[0].re, first.re);
            take(sent[0].im, first.im);
            sent[1] = load_pair(leaving<Shape>(stage, block) + 2 * lanes);
        }
    };
    const bool single = Shape::most_blocks == 1 || first_group == end_group;
    take_from(single ? 0 : stage.groups[first_group].source_block,
              [&](floats& own, floats other)
                  HWY_ATTR { own = hn::TableLookupLanes(other, indices); });
    for (int index = first_group + 1; !single && index < end_group; ++index) {
        const int source_block = stage.groups[index].source_block;
        const auto here =
            hn::RebindMask(df, sources - source_lanes == hn::Set(di, source_block * lanes));
        take_from(source_block, [&](floats& own, floats other) HWY_ATTR {
            own = hn::IfThenElse(here, hn::TableLookupLanes(other, indices), own);
        });
    }
}

template <typename Shape>
HWY_FLATTEN void search_survivors(const lane_search& search, const lane_learning learning)
{
    using fit = fit_lanes<Shape::n_tx, Shape::most_rx>;
    const int n_rx = Shape::n_rx(search);
    const int blocks = Shape::blocks(search);
    const int symbols = search.trellis->periods.size();
    lane_paths<Shape> paths(search);
    departure<Shape> departures[Shape::most_blocks];
    fit fits[Shape::most_blocks];
    fit heirs[Shape::most_blocks];
    for (int block = 0; block < blocks; ++block) {
        fits[block].start(search.channel, learning.start_weight, n_rx);
    }
    for (int symbol = search.first_symbol; symbol < symbols; ++symbol) {
        const lane_period period = search.trellis->periods[symbol];
        const lane_stage& stage = *period.stage;
        const gr_complex* samples = search.samples + symbol * n_rx;
        for (int block = 0; block < blocks; ++block) {
            departures[block].metric = paths.metrics[block];
            departures[block].set_leverage(leaving<Shape>(stage, block), fits[block].inverse);
            departures[block].set_error(leaving<Shape>(stage, block), samples, n_rx,
                                        [&](int rx, complexes* gains) HWY_ATTR {
                                            for (int tx = 0; tx < Shape::n_tx; ++tx) {
                                                gains[tx] = fits[block].gains[rx][tx];
                                            }
                                        });
        }
        for (int block = 0, pass = 0; block < blocks; ++block) {
            const int first_pass = pass;
            const ints best =
                select_survivors(stage, block, departures, paths.metric_bits, pass, learning);
            complexes sent[Shape::n_tx];
            fit& heir = heirs[block];
            inherit<Shape>(stage, block, first_pass, paths.keep(symbol, block, best), fits, n_rx,
                           heir, sent);
            heir.update(sent, samples, n_rx);
            if (learning.forgetting != 1 && period.step_periods > 0) {
                float kept = learning.forgetting;
                for (int more = 1; more < period.step_periods; ++more) {
                    kept *= learning.forgetting;
                }
                heir.forget(1 / kept);
            }
            if (learning.turn != nullptr && period.step_periods > 0) {
                heir.turn(learning.turn, n_rx);
            }
        }
        for (int block = 0; block < blocks; ++block) {
            fits[block].pair_with(heirs[block], n_rx,
                                  [](floats& own, floats other) HWY_ATTR { own = other; });
        }
        paths.normalise(symbol);
    }
    for (int tx = 0; tx < Shape::n_tx; ++tx) {
        for (int rx = 0; rx < n_rx; ++rx) {
            const complexes& gain = fits[0].gains[rx][tx];
            learning.last_channel[tx * n_rx + rx] = {hn::GetLane(gain.re), hn::GetLane(gain.im)};
        }
    }
    paths.trace_back();
}

template <typename Action>
void with_shape(const lane_search& search, const Action& action)
{
    const lane_trellis& trellis = *search.trellis;
    if (trellis.delay_form) {
        // The paper's own link keeps its survivors in registers.
        if constexpr (lanes >= 8) {
            if (search.n_rx == 2 && trellis.blocks == 16 / lanes) {
                return action(search_shape<2, true, 2, 16 / lanes>());
            }
        }
        return action(search_shape<2, true>());
    }
    with_fixed_n_tx(trellis.n_tx, [&](auto n_tx) { action(search_shape<n_tx(), false>()); });
}

const trellis_kernels& all_trellis_kernels()
{
    static const trellis_kernels kernels = {
        lanes,
        [](const lane_search& search) {
            with_shape(search, [&](auto shape) { search_known_channel<decltype(shape)>(search); });
        },
        [](const lane_search& search, const lane_learning& learning) {
            with_shape(search,
                       [&](auto shape) { search_survivors<decltype(shape)>(search, learning); });
        }};
    return kernels;
}

} // namespace
} // namespace gr::spacetime::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::spacetime
{

const trellis_kernels& trellis_kernels_for(const std::string& kernel)
{
    static const trellis_kernels& (*const table[])() = SPACETIME_TARGET_TABLE(all_trellis_kernels);
    return select_target(table, kernel)();
}

} // namespace gr::spacetime
#endif
