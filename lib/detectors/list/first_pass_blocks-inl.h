// The first pass's decisions on an orthogonal code, symbol by symbol.
#if defined(SPACETIME_FIRST_PASS_BLOCKS) == defined(HWY_TARGET_TOGGLE)
#ifdef SPACETIME_FIRST_PASS_BLOCKS
#undef SPACETIME_FIRST_PASS_BLOCKS
#else
#define SPACETIME_FIRST_PASS_BLOCKS
#endif

#include "detectors/list/first_pass_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE::frame_lanes
{

//! Twice the matched filter's output.
HWY_INLINE floats project(const block_axis& axis, const float* matched)
{
    floats sum = hn::Zero(df);
    for (const auto& entry : axis.entries) {
        const complexes value = load_at(matched, entry.place);
        const complexes weight = broadcast(entry.weight);
        sum = hn::MulAdd(weight.re, value.re, hn::MulAdd(weight.im, value.im, sum));
    }
    return sum + sum;
}

HWY_INLINE void disperse(const block_axis& axis, floats level, float* sent)
{
    for (const auto& entry : axis.entries) {
        const complexes sum = load_at(sent, entry.place);
        const complexes weight = broadcast(entry.weight);
        store_at({hn::MulAdd(weight.re, level, sum.re), hn::MulAdd(weight.im, level, sum.im)}, sent,
                 entry.place);
    }
}

HWY_INLINE void write_label_gaps(const first_pass_plan& plan, const floats* costs, float* gaps)
{
    for (int bit = 0; bit < plan.label_bits; ++bit) {
        const int* zeros = plan.carriers[2 * bit].data();
        const int* ones = plan.carriers[2 * bit + 1].data();
        floats zero = costs[zeros[0]];
        floats one = costs[ones[0]];
        for (int i = 1; i < 1 << (plan.label_bits - 1); ++i) {
            zero = hn::Min(zero, costs[zeros[i]]);
            one = hn::Min(one, costs[ones[i]]);
        }
        hn::Store(zero - one, df, gaps + bit * lanes);
    }
}

//! Writes the nearest blocks and returns what changed; or, if `Weigh`, writes only the bits' gaps.
template <bool Weigh>
ints decide_blocks(const first_pass_plan& plan, const first_pass_lanes& job,
                   const floats* packed_gram)
{
    const int axes = static_cast<int>(plan.axes.size());
    const int points = static_cast<int>(plan.points.size());
    floats energies[2 * limits::block_constellation_symbols];
    for (int axis = 0; axis < axes; ++axis) {
        energies[axis] = received_energy(plan.axes[axis].energy_terms.data(), packed_gram,
                                         plan.n_tx * plan.n_tx);
    }
    floats costs[Weigh ? limits::constellation_points : 1];
    ints changes = hn::Zero(di);
    for (const auto& step : plan.steps) {
        const float* matched = job.matched + step.first_symbol * plan.n_tx * pair;
        float* sent = job.sent + step.first_symbol * plan.n_tx * pair;
        for (int place = 0; !Weigh && place < plan.block_entries; ++place) {
            store_at(broadcast(0), sent, place);
        }
        ints input = hn::Zero(di);
        for (int axis = 0; axis < axes; axis += 2) {
            const complexes pull = {project(plan.axes[axis], matched),
                                    project(plan.axes[axis + 1], matched)};
            floats lowest = hn::Set(df, std::numeric_limits<float>::max());
            ints nearest = hn::Zero(di);
            complexes decided = broadcast(0);
            for (int label = 0; label < points; ++label) {
                const complexes point = broadcast(plan.points[label]);
                const floats cost =
                    hn::MulAdd(point.re, hn::MulSub(point.re, energies[axis], pull.re),
                               point.im * hn::MulSub(point.im, energies[axis + 1], pull.im));
                if constexpr (Weigh) {
                    costs[label] = cost;
                } else {
                    const auto nearer = cost < lowest;
                    lowest = hn::Min(cost, lowest);
                    nearest =
                        hn::IfThenElse(hn::RebindMask(di, nearer), hn::Set(di, label), nearest);
                    decided = {hn::IfThenElse(nearer, point.re, decided.re),
                               hn::IfThenElse(nearer, point.im, decided.im)};
                }
            }
            if constexpr (Weigh) {
                const int first_bit = step.first_bit + axis / 2 * plan.label_bits;
                write_label_gaps(plan, costs, job.gaps + first_bit * lanes);
            } else {
                input = hn::Or(hn::ShiftLeftSame(input, plan.label_bits), nearest);
                disperse(plan.axes[axis], decided.re, sent);
                disperse(plan.axes[axis + 1], decided.im, sent);
            }
        }
        if constexpr (!Weigh) {
            std::int32_t* held = job.inputs + step.index * lanes;
            changes = hn::Or(changes, hn::Xor(input, hn::Load(di, held)));
            hn::Store(input, di, held);
        }
    }
    return changes;
}

} // namespace gr::spacetime::HWY_NAMESPACE::frame_lanes
HWY_AFTER_NAMESPACE();

#endif
