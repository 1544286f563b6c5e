// The first pass's decisions on a trellis code: Viterbi forwards, and the same backwards for the
// bits' gaps. Metrics are integers whose low bits name the edge, so a minimum also picks it.
#if defined(SPACETIME_FIRST_PASS_TRELLIS) == defined(HWY_TARGET_TOGGLE)
#ifdef SPACETIME_FIRST_PASS_TRELLIS
#undef SPACETIME_FIRST_PASS_TRELLIS
#else
#define SPACETIME_FIRST_PASS_TRELLIS
#endif

#include "detectors/list/first_pass_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE::frame_lanes
{

constexpr std::int32_t rank_mask = trellis_sweep::most_fan - 1;
//! The quanta in a distance of 1 at every receive antenna, which is the signal's own power.
constexpr float quanta = 1 << 14;
//! Added to a float, this leaves the nearest integer in its low bits.
constexpr float rounder = 3 << 22;
//! Of a state that no path reaches. Two of them add without overflow.
constexpr std::int32_t unreachable = 1 << 29;
constexpr int most_states = 512;
//! Metrics move by about a unit a symbol, and have room for hundreds.
constexpr int symbols_between_rebasing = 8;

HWY_INLINE ints without_rank(ints metric) { return hn::And(metric, hn::Set(di, ~rank_mask)); }

//! From quanta plus the rounder. A wild sample gives a wrong metric, but leaves the rank clear.
HWY_INLINE ints as_metric(floats rounded)
{
    return hn::ShiftLeft<trellis_sweep::rank_bits>(hn::BitCast(di, rounded) -
                                                   hn::BitCast(di, hn::Set(df, rounder)));
}

HWY_INLINE ints* vectors(std::int32_t* values, int index)
{
    return reinterpret_cast<ints*>(values) + index;
}

inline void price_edges(const first_pass_plan& plan, const first_pass_lanes& job,
                        const floats* packed_gram, bool backward)
{
    const int count = plan.n_tx * plan.n_tx;
    floats gram[most_tx * most_tx];
    for (int term = 0; term < count; ++term) {
        gram[term] = packed_gram[term] * hn::Set(df, quanta / static_cast<float>(job.n_rx));
    }
    for (std::size_t index = backward ? 1 : 0; index < plan.sweeps.size(); index += 2) {
        const trellis_sweep& sweep = plan.sweeps[index];
        ints* metrics = vectors(job.edge_metrics, sweep.first_edge);
        const float* terms = sweep.energy_terms.data();
        const std::int32_t* ranks = sweep.ranks.data();
        for (int edge = 0, edges = sweep.edges; edge < edges; ++edge, terms += count) {
            // A size that the compiler knows, for two antennas.
            const floats energy =
                count == 4 ? received_energy(terms, gram, 4) : received_energy(terms, gram, count);
            metrics[edge] = as_metric(energy + hn::Set(df, rounder)) + hn::Set(di, ranks[edge]);
        }
    }
}

//! Adds -2 Re(x H y^H) for some antennas. Returns where the sums are: `from` if there are none.
HWY_INLINE const ints* add_pulls(const std::vector<trellis_sweep::antenna_points>& antennas,
                                 const float* matched, floats scale, const ints* from, ints* to)
{
    for (const auto& each : antennas) {
        const complexes pull = scaled(load_at(matched, each.antenna), scale);
        const gr_complex* points = each.points.data();
        const std::size_t count = each.points.size();
#pragma GCC unroll 4
        for (std::size_t i = 0; i < count; ++i) {
            const complexes point = broadcast(points[i]);
            const floats part = hn::MulAdd(point.im, pull.im, hn::Set(df, rounder));
            to[i] = from[i] + as_metric(hn::MulAdd(point.re, pull.re, part));
        }
        from = to;
    }
    return from;
}

//! Takes `Part` of a group's `Width` targets at a time. If `Margins`, also writes how far each
//! target's second-best edge lies behind.
template <int Width, int Part, bool Margins>
HWY_INLINE void compare_and_select(const trellis_sweep& sweep, const ints* before,
                                   const ints* edges, ints* after, ints* margins)
{
    const int fan = sweep.fan;
    const int* targets = sweep.targets.data();
    for (int first = 0, end = static_cast<int>(sweep.targets.size()); first < end; first += Part) {
        const int* sources = &sweep.sources[first / Width * fan];
        const ints* edge = edges + first / Width * fan * Width + first % Width;
        ints best[Part];
        ints second[Part];
        for (int i = 0; i < Part; ++i) {
            best[i] = before[sources[0]] + edge[i];
            second[i] = hn::Set(di, 2 * unreachable);
        }
#pragma GCC unroll 3
        for (int rank = 1; rank < fan; ++rank) {
            const ints metric = before[sources[rank]];
            edge += Width;
            for (int i = 0; i < Part; ++i) {
                const ints offered = metric + edge[i];
                if constexpr (Margins) {
                    second[i] = hn::Min(second[i], hn::Max(best[i], offered));
                }
                best[i] = hn::Min(best[i], offered);
            }
        }
        for (int i = 0; i < Part; ++i) {
            after[targets[first + i]] = best[i];
            if constexpr (Margins) {
                margins[targets[first + i]] = second[i] - best[i];
            }
        }
    }
}

//! `metrics` go in and come out without ranks, and `ranked` keeps the ranks.
template <bool Margins>
void sweep_step(const first_pass_plan& plan, const first_pass_lanes& job,
                const trellis_sweep& sweep, int symbol, ints* metrics, ints* ranked, ints* margins)
{
    const float* matched = job.matched + symbol * plan.n_tx * pair;
    const floats scale = hn::Set(df, -2 * quanta / static_cast<float>(job.n_rx));
    add_pulls(sweep.by_source, matched, scale, metrics, metrics);
    const ints* edges =
        add_pulls(sweep.by_edge, matched, scale, vectors(job.edge_metrics, sweep.first_edge),
                  vectors(job.edge_metrics, plan.edges));
    for (const int state : sweep.unreached) {
        ranked[state] = hn::Set(di, unreachable);
    }
    if (sweep.width == 8) {
        compare_and_select<8, Margins ? 4 : 8, Margins>(sweep, metrics, edges, ranked, margins);
    } else if (sweep.width == 4) {
        compare_and_select<4, 4, Margins>(sweep, metrics, edges, ranked, margins);
    } else {
        compare_and_select<1, 1, Margins>(sweep, metrics, edges, ranked, margins);
    }
    add_pulls(sweep.by_target, matched, scale, ranked, ranked);
    const int states = plan.states;
    if (symbol % symbols_between_rebasing != 0) {
#pragma GCC unroll 4
        for (int state = 0; state < states; ++state) {
            metrics[state] = without_rank(ranked[state]);
        }
        return;
    }
    ints lowest = ranked[0];
#pragma GCC unroll 4
    for (int state = 1; state < states; ++state) {
        lowest = hn::Min(lowest, ranked[state]);
    }
    lowest = without_rank(lowest);
#pragma GCC unroll 4
    for (int state = 0; state < states; ++state) {
        metrics[state] = hn::Min(without_rank(ranked[state]) - lowest, hn::Set(di, unreachable));
    }
}

HWY_INLINE void start_in_state_zero(const first_pass_plan& plan, ints* metrics)
{
    for (int state = 0; state < plan.states; ++state) {
        metrics[state] = hn::Set(di, state == 0 ? 0 : unreachable);
    }
}

//! Bits past the payload's end are known to be 0.
HWY_INLINE void bar_padding(const first_pass_plan& plan, const first_pass_plan::coded_step& step,
                            ints* metrics)
{
    const int spare_bits = step.first_bit + step.bits - plan.payload_bits;
    for (int state = 0; step.bits > 0 && spare_bits > 0 && state < plan.states; ++state) {
        if ((plan.input_into[state] & ((1 << spare_bits) - 1)) != 0) {
            metrics[state] = hn::Set(di, unreachable);
        }
    }
}

HWY_INLINE floats as_distance(ints metric, const first_pass_lanes& job)
{
    return hn::ConvertTo(df, metric) *
           hn::Set(df, static_cast<float>(job.n_rx) / (quanta * trellis_sweep::most_fan));
}

//! The closest rival leaves the best path once, so its gap is the least margin along that path.
template <bool Margins>
HWY_INLINE ints trace_back(const first_pass_plan& plan, const first_pass_lanes& job, int n_tx)
{
    int states[lanes] = {};
    HWY_ALIGN std::int32_t changed[lanes] = {};
    HWY_ALIGN std::int32_t least[lanes];
    std::fill_n(least, lanes, unreachable);
    for (int index = static_cast<int>(plan.steps.size()) - 1; index >= 0; --index) {
        const auto& step = plan.steps[index];
        const auto* ways = plan.sweeps[step.sweep].ways_back.data();
        const int fan = plan.sweeps[step.sweep].fan;
        const std::int32_t* ranked = job.metrics + index * plan.states * lanes;
        float* sent = job.sent + step.first_symbol * plan.n_tx * pair;
        std::int32_t* inputs = job.inputs + step.index * lanes;
        const std::int32_t* margins = job.margins + index * plan.states * lanes;
        std::int32_t* held = job.ways + index * lanes;
        for (int lane = 0; lane < lanes; ++lane) {
            const int state = states[lane];
            const int taken = state * fan + (ranked[state * lanes + lane] & rank_mask);
            const auto& way = ways[taken];
            states[lane] = way.source;
            if constexpr (Margins) {
                least[lane] = std::min(least[lane], margins[state * lanes + lane]);
            }
            if (taken == held[lane]) {
                continue;
            }
            held[lane] = taken;
            changed[lane] = 1;
            inputs[lane] = way.input;
            const auto* codeword = reinterpret_cast<const float*>(way.codeword);
            for (int part = 0; part < 2 * n_tx; part += 2) {
                sent[part * lanes + lane] = codeword[part];
                sent[(part + 1) * lanes + lane] = codeword[part + 1];
            }
        }
    }
    hn::Store(as_distance(hn::Load(di, least), job), df, job.statistics + least_gap * lanes);
    return hn::Load(di, changed);
}

//! Writes the nearest path and, if `Margins`, its least gap. Returns what changed.
template <bool Margins>
ints decide_path(const first_pass_plan& plan, const first_pass_lanes& job,
                 const floats* packed_gram)
{
    price_edges(plan, job, packed_gram, false);
    ints metrics[most_states];
    start_in_state_zero(plan, metrics);
    ints* ranked = vectors(job.metrics, 0);
    ints* margins = vectors(job.margins, 0);
    for (const auto& step : plan.steps) {
        sweep_step<Margins>(plan, job, plan.sweeps[step.sweep], step.first_symbol, metrics, ranked,
                            margins);
        bar_padding(plan, step, metrics);
        ranked += plan.states;
        margins += plan.states;
    }
    return plan.n_tx == 2 ? trace_back<Margins>(plan, job, 2)
                          : trace_back<Margins>(plan, job, plan.n_tx);
}

//! Writes the bits' gaps, after decide_path. A step's input is that of the state it leads to.
inline void weigh_path(const first_pass_plan& plan, const first_pass_lanes& job,
                       const floats* packed_gram)
{
    price_edges(plan, job, packed_gram, true);
    ints metrics[most_states];
    start_in_state_zero(plan, metrics);
    const int steps = static_cast<int>(plan.steps.size());
    ints* through = vectors(job.metrics, steps * plan.states);
    const auto lowest = [&](const std::vector<int>& states) HWY_ATTR {
        ints best = through[states[0]];
#pragma GCC unroll 4
        for (const int state : states) {
            best = hn::Min(best, through[state]);
        }
        return without_rank(best);
    };
    for (int index = steps - 1; index >= 0; --index) {
        const auto& step = plan.steps[index];
        bar_padding(plan, step, metrics);
        const ints* forward = vectors(job.metrics, index * plan.states);
        for (int state = 0, states = plan.states; state < states; ++state) {
            through[state] = forward[state] + metrics[state];
        }
        for (int bit = 0; bit < step.bits; ++bit) {
            const ints gap = lowest(plan.carriers[2 * bit]) - lowest(plan.carriers[2 * bit + 1]);
            hn::Store(as_distance(gap, job), df, job.gaps + (step.first_bit + bit) * lanes);
        }
        if (index > 0) {
            sweep_step<false>(plan, job, plan.sweeps[step.sweep + 1], step.first_symbol, metrics,
                              through, nullptr);
        }
    }
}

} // namespace gr::spacetime::HWY_NAMESPACE::frame_lanes
HWY_AFTER_NAMESPACE();

#endif
