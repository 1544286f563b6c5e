#include "detectors/viterbi/trellis_kernels.h"
#include "simd/dispatch.h"
#include "simd/fixed_n_tx.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detectors/viterbi/trellis_simd.cc"
#include <hwy/foreach_target.h>

#include "detectors/viterbi/fit_lanes-inl.h"
#include "detectors/viterbi/lane_paths-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE
{
namespace
{

using namespace complex_lanes;

// AVX-512 divides slowly, and its estimate is good to 14 bits.
HWY_INLINE floats add_quotient(floats sum, floats dividend, floats divisor)
{
#if HWY_TARGET == HWY_AVX3
    return hn::MulAdd(dividend, hn::ApproximateReciprocal(divisor), sum);
#else
    return sum + dividend / divisor;
#endif
}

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
        const auto total = [](floats before, floats error, floats, const float*)
                               HWY_ATTR { return before + error; };
        int first_passes[Shape::most_blocks];
        ints best[Shape::most_blocks];
        select_all(stage, blocks, departures, paths.metric_bits, total, best, first_passes);
        for (int block = 0; block < blocks; ++block) {
            paths.keep(symbol, block, best[block]);
        }
        paths.normalise(symbol);
    }
    paths.trace_back();
}

// Equations (33) and (34): the error after the update is e / g, so no branch needs the update.
template <typename Shape>
HWY_INLINE void select_survivors(const lane_stage& stage, int blocks,
                                 const departure<Shape>* departures, ints metric_bits,
                                 const lane_learning& rule, ints* best, int* first_passes)
{
    const auto by_rule = [&](auto weighted, auto exact) HWY_ATTR {
        const auto total = [&](floats before, floats error, floats leverage,
                               const float* weights) HWY_ATTR {
            return add_quotient(before, weighted() ? error * hn::Load(df, weights) : error,
                                exact() ? leverage : leverage * leverage);
        };
        select_all(stage, blocks, departures, metric_bits, total, best, first_passes);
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
            departures[block].set_leverage(leaving<Shape>(stage, block), fits[block]);
            departures[block].set_error(leaving<Shape>(stage, block), samples, n_rx,
                                        [&](int rx, complexes* gains) HWY_ATTR {
                                            for (int tx = 0; tx < Shape::n_tx; ++tx) {
                                                gains[tx] = fits[block].gains[rx][tx];
                                            }
                                        });
        }
        int first_passes[Shape::most_blocks];
        ints best[Shape::most_blocks];
        select_survivors(stage, blocks, departures, paths.metric_bits, learning, best,
                         first_passes);
        // In loops of their own, the blocks' long chains of dependent operations overlap.
        complexes sent[Shape::most_blocks][Shape::n_tx];
        ints tags[Shape::most_blocks];
#pragma GCC unroll 2
        for (int block = 0; block < blocks; ++block) {
            tags[block] = paths.keep(symbol, block, best[block]);
            inherit<Shape>(stage, block, Shape::delay_form ? 0 : first_passes[block], tags[block],
                           fits, n_rx, heirs[block], sent[block]);
        }
#pragma GCC unroll 2
        for (int block = 0; block < blocks; ++block) {
            fit& heir = fits[block];
            heir.pair_with(heirs[block], n_rx,
                           [](floats& own, floats other) HWY_ATTR { own = other; });
            // Within one vector, fetching the winner's g is quicker than finding it again.
            if constexpr (Shape::delay_form && Shape::most_blocks == 1) {
                heir.update(sent[0], departures[0].leverage_along(tags[0], sent[0][1]), samples,
                            n_rx);
            } else {
                heir.update(sent[block], heir.leverage_of(sent[block]), samples, n_rx);
            }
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

const trellis_kernels& trellis_kernels_for(std::string_view kernel)
{
    static const trellis_kernels& (*const table[])() = SPACETIME_TARGET_TABLE(all_trellis_kernels);
    return select_target(table, kernel)();
}

} // namespace gr::spacetime
#endif
