#include "detectors/glrt/batch_search.h"
#include "simd/dispatch.h"
#include <gnuradio/spacetime/limits.h>

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detectors/glrt/batch_simd.cc"
#include <hwy/foreach_target.h>

#include "detectors/viterbi/fit_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE::glrt_batch
{
namespace
{

using namespace complex_lanes;

constexpr int states = most_fused_batch_states;
constexpr int source_bits = 8;

//! A step with four arrivals at each of four states. Spare ones can never win.
struct padded_step {
    struct arrival {
        int source = 0;
        int decision = 0; //!< the input, above the source
        gr_complex first;
        gr_complex second;
        float second_energy = 0;
        float energy_weight = 1;
    };

    explicit padded_step(const batch_step& step)
    {
        std::copy(step.first.begin(), step.first.end(), first.begin());
        for (std::size_t next = 0; next < step.arrivals.size(); ++next) {
            const auto& real = step.arrivals[next];
            reached[next] = !real.empty();
            for (std::size_t slot = 0; reached[next] && slot < states; ++slot) {
                const auto& [source, input, point] = real[std::min(slot, real.size() - 1)];
                const gr_complex second = step.points[point];
                arrivals[next][slot] = {source,
                                        input << source_bits | source,
                                        first[source],
                                        second,
                                        std::norm(second),
                                        std::sqrt(std::norm(first[source]) + std::norm(second))};
            }
        }
    }

    std::array<gr_complex, states> first{};
    std::array<bool, states> reached{};
    std::array<std::array<arrival, states>, states> arrivals{};
};

//! constant + square |s|^2 + Re(linear conj(s)), in what the second antenna sends.
struct second_antenna_form {
    floats constant;
    floats square;
    complexes linear;

    HWY_INLINE floats at(const padded_step::arrival& branch) const
    {
        const complexes sent = broadcast(branch.second);
        return hn::MulAdd(linear.re, sent.re, constant) +
               hn::MulAdd(linear.im, sent.im, square * hn::Set(df, branch.second_energy));
    }
};

template <int MostRx>
class fused_batch_search final : public batch_search
{
public:
    explicit fused_batch_search(batch_plan plan)
        : d_plan(std::move(plan)), d_steps(static_cast<int>(d_plan.kind_of_step.size())),
          d_kinds(d_plan.kinds.begin(), d_plan.kinds.end()),
          d_samples(d_steps * n_rx() * 2 * lanes), d_decisions(d_steps * states * lanes)
    {
    }

    void run(const batch_task& task) override
    {
        for (int first = 0; first < task.frames; first += lanes) {
            const int frames = std::min(lanes, task.frames - first);
            survivors now;
            load(task, first, frames, now);
            task.rule.energy_weighted ? search<true>(task.rule, now)
                                      : search<false>(task.rule, now);
            trace_back(frames, task.inputs + first * d_steps);
        }
    }

private:
    using fit = fit_lanes<2, MostRx>;

    struct survivors {
        floats metrics[states];
        fit fits[states];
    };

    HWY_INLINE int n_rx() const { return MostRx <= 2 ? MostRx : d_plan.n_rx; }

    // Spare lanes repeat the last frame.
    void load(const batch_task& task, int first, int frames, survivors& start)
    {
        HWY_ALIGN float gains[2 * MostRx][2 * lanes] = {};
        for (int lane = 0; lane < lanes; ++lane) {
            const int frame = first + std::min(lane, frames - 1);
            const gr_complex* samples = task.seen[frame].samples + d_plan.first_symbol * n_rx();
            float* const parts = &d_samples[lane];
            for (int i = 0, count = d_steps * n_rx(); i < count; ++i) {
                parts[2 * i * lanes] = samples[i].real();
                parts[(2 * i + 1) * lanes] = samples[i].imag();
            }
            for (int link = 0; link < 2 * n_rx(); ++link) {
                gains[link][lane] = task.starts[frame * 2 * n_rx() + link].real();
                gains[link][lanes + lane] = task.starts[frame * 2 * n_rx() + link].imag();
            }
        }
        for (int state = 0; state < states; ++state) {
            start.metrics[state] = hn::Set(df, state == 0 ? 0 : unreached_metric);
            start.fits[state].start(task.starts, task.start_weight, n_rx());
            for (int link = 0; link < 2 * n_rx(); ++link) {
                start.fits[state].gains[link % n_rx()][link / n_rx()] = load_pair(gains[link]);
            }
        }
    }

    HWY_INLINE second_antenna_form error_form(const fit& own, complexes first,
                                              const complexes* samples) const
    {
        second_antenna_form form{hn::Zero(df), hn::Zero(df), broadcast(0)};
        for (int rx = 0; rx < n_rx(); ++rx) {
            complexes rest = samples[rx];
            subtract_product(rest, first, own.gains[rx][0]);
            const complexes& gain = own.gains[rx][1];
            form.constant =
                hn::MulAdd(rest.re, rest.re, hn::MulAdd(rest.im, rest.im, form.constant));
            form.square = hn::MulAdd(gain.re, gain.re, hn::MulAdd(gain.im, gain.im, form.square));
            add_conj_product(form.linear, rest, gain);
        }
        form.linear = scaled(form.linear, hn::Set(df, -2));
        return form;
    }

    static HWY_INLINE second_antenna_form leverage_form(const fit& own, gr_complex first)
    {
        return {hn::MulAdd(own.diagonal[0], hn::Set(df, std::norm(first)), hn::Set(df, 1)),
                own.diagonal[1], times(broadcast(2.0F * first), own.upper[0][1])};
    }

    template <bool EnergyWeighted>
    HWY_FLATTEN void search(const survivor_rule& rule, survivors& start)
    {
        survivors spare = start;
        survivors* now = &start;
        survivors* next = &spare;
        for (int index = 0; index < d_steps; ++index, std::swap(now, next)) {
            const padded_step& step = d_kinds[d_plan.kind_of_step[index]];
            complexes samples[MostRx];
            for (int rx = 0; rx < n_rx(); ++rx) {
                samples[rx] = load_pair(&d_samples[(index * n_rx() + rx) * 2 * lanes]);
            }
            second_antenna_form errors[states];
            second_antenna_form leverages[states];
            for (int state = 0; state < states; ++state) {
                errors[state] = error_form(now->fits[state], broadcast(step.first[state]), samples);
                leverages[state] = leverage_form(now->fits[state], step.first[state]);
            }
            for (int state = 0; state < states; ++state) {
                const auto& arrivals = step.arrivals[state];
                floats best;
                floats leverage;
                ints decision;
                complexes sent[2];
                fit heir;
#pragma GCC unroll 4
                for (int slot = 0; slot < states; ++slot) {
                    const padded_step::arrival& branch = arrivals[slot];
                    const floats own_leverage = leverages[branch.source].at(branch);
                    floats error = errors[branch.source].at(branch);
                    if constexpr (EnergyWeighted) {
                        error *= hn::Set(df, branch.energy_weight);
                    }
                    const floats total =
                        now->metrics[branch.source] +
                        error / (rule.exact ? own_leverage : own_leverage * own_leverage);
                    const auto wins = total < (slot == 0 ? total : best);
                    const auto take = [&](floats& own, floats other) HWY_ATTR {
                        own = slot == 0 ? other : hn::IfThenElse(wins, other, own);
                    };
                    take(best, total);
                    take(leverage, own_leverage);
                    take(sent[0].re, hn::Set(df, branch.first.real()));
                    take(sent[0].im, hn::Set(df, branch.first.imag()));
                    take(sent[1].re, hn::Set(df, branch.second.real()));
                    take(sent[1].im, hn::Set(df, branch.second.imag()));
                    heir.pair_with(now->fits[branch.source], n_rx(), take);
                    const ints own = hn::Set(di, branch.decision);
                    decision =
                        slot == 0 ? own : hn::IfThenElse(hn::RebindMask(di, wins), own, decision);
                }
                hn::Store(decision, di, &d_decisions[(index * states + state) * lanes]);
                next->metrics[state] = step.reached[state] ? best : hn::Set(df, unreached_metric);
                heir.update(sent, leverage, samples, n_rx());
                if (rule.forgetting != 1) {
                    heir.forget(1 / rule.forgetting);
                }
                next->fits[state].pair_with(
                    heir, n_rx(), [](floats& own, floats other) HWY_ATTR { own = other; });
            }
        }
    }

    void trace_back(int frames, int* inputs) const
    {
        int reached[lanes] = {};
        for (int index = d_steps - 1; index >= 0; --index) {
            const std::int32_t* const decisions = &d_decisions[index * states * lanes];
            for (int lane = 0; lane < frames; ++lane) {
                const int decision = decisions[reached[lane] * lanes + lane];
                inputs[lane * d_steps + index] = decision >> source_bits;
                reached[lane] = decision & (states - 1);
            }
        }
    }

    const batch_plan d_plan;
    const int d_steps;
    const std::vector<padded_step> d_kinds;
    volk::vector<float> d_samples;          // [step][rx][re, im][lane]
    volk::vector<std::int32_t> d_decisions; // [step][state][lane]
};

std::unique_ptr<batch_search> make_search(batch_plan plan)
{
    if (plan.n_rx == 1) {
        return std::make_unique<fused_batch_search<1>>(std::move(plan));
    }
    if (plan.n_rx == 2) {
        return std::make_unique<fused_batch_search<2>>(std::move(plan));
    }
    return std::make_unique<fused_batch_search<limits::receive_antennas>>(std::move(plan));
}

} // namespace
} // namespace gr::spacetime::HWY_NAMESPACE::glrt_batch
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::spacetime
{

std::unique_ptr<batch_search> make_fused_batch_search(batch_plan plan, const std::string& kernel)
{
    static std::unique_ptr<batch_search> (*const table[])(batch_plan) =
        SPACETIME_TARGET_TABLE(glrt_batch::make_search);
    return select_target(table, kernel)(std::move(plan));
}

} // namespace gr::spacetime
#endif
