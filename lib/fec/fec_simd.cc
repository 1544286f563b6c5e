#include "fec/fec_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/fec_simd.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::fec::HWY_NAMESPACE
{
namespace
{

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<soft_bit, soft_vector> ds;
constexpr hn::RebindToUnsigned<decltype(ds)> du;
constexpr int lanes = hn::MaxLanes(ds);
using softs = hn::Vec<decltype(ds)>;

template <typename Floats>
HWY_INLINE void quantise_vector(Floats df, const float* llrs, soft_bit* soft)
{
    const hn::Rebind<soft_bit, Floats> narrow;
    const auto steps = hn::LoadU(df, llrs) * hn::Set(df, -steps_per_nat);
    const auto limited = hn::Clamp(hn::IfThenZeroElse(hn::IsNaN(steps), steps),
                                   hn::Set(df, -surest_input), hn::Set(df, surest_input));
    hn::StoreU(hn::DemoteTo(narrow, hn::NearestInt(limited)), narrow, soft);
}

void quantise(const float* llrs, int count, soft_bit* soft)
{
    constexpr hn::CappedTag<float, soft_vector> df;
    constexpr int width = hn::MaxLanes(df);
    int i = 0;
    for (; i + width <= count; i += width) {
        quantise_vector(df, llrs + i, soft + i);
    }
    for (; i < count; ++i) {
        quantise_vector(hn::CappedTag<float, 1>(), llrs + i, soft + i);
    }
}

//! Whichever score is higher, and a bit for each lane in which that is `upper`. Scores wrap
//! around, and only their differences count, so they are never normalised.
HWY_INLINE softs survivor(softs lower, softs upper, std::uint64_t& decisions, int first_bit)
{
    const softs lead = upper - lower;
    std::uint8_t bytes[8] = {};
    hn::StoreMaskBits(ds, lead > hn::Zero(ds), bytes);
    for (int byte = 0; byte < (lanes + 7) / 8; ++byte) {
        decisions |= std::uint64_t{bytes[byte]} << (first_bit + 8 * byte);
    }
    return lower + hn::Max(lead, hn::Zero(ds));
}

// Both generators tap both ends of the register, so a butterfly has one metric, up to its sign.
void add_compare_select(const soft_bit* received, int steps, const soft_bit* signs,
                        std::uint64_t* decisions)
{
    constexpr int half = trellis_states / 2;
    // More than a path can gain in the six steps after which every state is reachable.
    constexpr soft_bit handicap = 6 * 4 * surest_input + 1;
    static_assert(2 * handicap <= INT16_MAX);
    constexpr int vectors = trellis_states / lanes;
    softs scores[vectors];
    for (softs& score : scores) {
        score = hn::Set(ds, -handicap);
    }
    scores[0] = hn::IfThenZeroElse(hn::FirstN(ds, 1), scores[0]);
    for (int step = 0; step < steps; ++step) {
        const softs first = hn::Set(ds, received[2 * step]);
        const softs second = hn::Set(ds, received[2 * step + 1]);
        HWY_ALIGN soft_bit next[trellis_states];
        std::uint64_t chosen = 0;
        HWY_UNROLL(4)
        for (int i = 0; i < half; i += lanes) {
            const softs match =
                first * hn::LoadU(ds, signs + i) + second * hn::LoadU(ds, signs + half + i);
            const softs lower = scores[i / lanes];
            const softs upper = scores[(half + i) / lanes];
            const softs even = survivor(lower + match, upper - match, chosen, i);
            const softs odd = survivor(lower - match, upper + match, chosen, half + i);
            hn::StoreInterleaved2(even, odd, ds, next + 2 * i);
        }
        HWY_UNROLL(8)
        for (int v = 0; v < vectors; ++v) {
            scores[v] = hn::Load(ds, next + v * lanes);
        }
        decisions[step] = chosen;
    }
}

//! a - b, or 0 if that is negative. Neither is negative.
HWY_INLINE softs excess(softs a, softs b)
{
    return hn::BitCast(ds, hn::SaturatedSub(hn::BitCast(du, a), hn::BitCast(du, b)));
}

//! How sure the sum of two bits is: min(a, b) + f(a + b) - f(|a - b|), f(x) = log(1 + exp(-x)).
//! f is taken as a line of slope -1/4 that reaches 0 at `reach`.
HWY_INLINE softs box_plus(softs a, softs b)
{
    // Tuned on the 1944-bit codes at 10% word errors, where 2.25 to 2.5 nats do equally well.
    const softs reach = hn::Set(ds, steps_per_nat * 19 / 8);
    const softs least = hn::Min(a, b);
    const softs most = hn::Max(a, b);
    const softs correction = excess(reach, most - least) - excess(reach, most + least);
    return least - hn::ShiftRight<2>(correction);
}

//! What a vector of checks has heard from its bits.
struct check_summary {
    softs parity;  // in the sign bit
    softs weakest; // the least sure bit
    softs others;  // the box-plus of all the rest
};

// The approximate min* rule: a check's weakest bit gets the exact answer, and the others share one
// that includes their own message. That takes a third of the exact rule's box-plus operations.
void update_layers(const ldpc_graph& graph)
{
    // A bit in 12 checks then stays within 16 bits.
    constexpr soft_bit surest_message = 64 * steps_per_nat;
    const int lifting = graph.lifting;
    const int padded = graph.padded;
    soft_bit* const beliefs = graph.beliefs;
    check_summary summaries[ldpc_graph::most_padded / lanes];
    for (int layer = 0; layer < graph.layers; ++layer) {
        const ldpc_edge* const first = graph.edges + graph.layer_starts[layer];
        const ldpc_edge* const last = graph.edges + graph.layer_starts[layer + 1];
        soft_bit* const messages = graph.messages + graph.layer_starts[layer] * padded;

        // The bits' messages to the checks wait where the checks' answers will go.
        for (int i = 0; i < lifting; i += lanes) {
            const softs certain = hn::Set(ds, surest_message);
            check_summary heard{hn::Zero(ds), certain, certain};
            soft_bit* message = messages + i;
            for (const ldpc_edge* edge = first; edge != last; ++edge, message += padded) {
                const softs extrinsic =
                    hn::LoadU(ds, beliefs + edge->column + edge->turn + i) - hn::LoadU(ds, message);
                hn::StoreU(extrinsic, ds, message);
                const softs size = hn::Abs(extrinsic);
                heard.parity = hn::Xor(heard.parity, extrinsic);
                heard.others = box_plus(heard.others, hn::Max(heard.weakest, size));
                heard.weakest = hn::Min(heard.weakest, size);
            }
            summaries[i / lanes] = heard;
        }
        for (int i = 0; i < lifting; i += lanes) {
            const check_summary heard = summaries[i / lanes];
            const softs all = box_plus(heard.others, heard.weakest);
            soft_bit* message = messages + i;
            for (const ldpc_edge* edge = first; edge != last; ++edge, message += padded) {
                const softs extrinsic = hn::LoadU(ds, message);
                const softs size =
                    hn::IfThenElse(hn::Abs(extrinsic) == heard.weakest, heard.others, all);
                const softs negative = hn::BroadcastSignBit(hn::Xor(heard.parity, extrinsic));
                const softs answer = hn::Xor(size, negative) - negative;
                soft_bit* const belief = beliefs + edge->column + i;
                hn::StoreU(answer, ds, message);
                hn::StoreU(extrinsic + answer, ds, belief);
                hn::StoreU(extrinsic + answer, ds, belief + lifting);
            }
        }
    }
}

bool checks_hold(const ldpc_graph& graph)
{
    for (int layer = 0; layer < graph.layers; ++layer) {
        softs failed = hn::Zero(ds);
        for (int i = 0; i < graph.lifting; i += lanes) {
            softs parity = hn::Zero(ds);
            for (int e = graph.layer_starts[layer]; e < graph.layer_starts[layer + 1]; ++e) {
                const ldpc_edge& edge = graph.edges[e];
                parity = hn::Xor(parity,
                                 hn::LoadU(ds, graph.beliefs + edge.column + edge.final_turn + i));
            }
            failed = hn::Or(failed, parity);
        }
        if (!hn::AllFalse(ds, failed < hn::Zero(ds))) {
            return false;
        }
    }
    return true;
}

const fec_kernels& all_fec_kernels()
{
    static const fec_kernels kernels{quantise, add_compare_select, update_layers, checks_hold};
    return kernels;
}

} // namespace
} // namespace gr::spacetime::fec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::spacetime::fec
{

const fec_kernels& fec_kernels_for(std::string_view kernel)
{
    static const fec_kernels& (*const table[])() = SPACETIME_TARGET_TABLE(all_fec_kernels);
    return select_target(table, kernel)();
}

} // namespace gr::spacetime::fec
#endif
