#include "detectors/blp/blp_viterbi.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detectors/blp/blp_viterbi_simd.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE
{
namespace
{

namespace hn = hwy::HWY_NAMESPACE;

constexpr float unreachable = 1e30F;

// One lane per input. `Rx` is the number of receive antennas, or 0 for any.
template <std::size_t Width, int Rx>
class blp_search
{
public:
    blp_search(const blp_workspace& work, const blp_run& run)
        : d_work(work), d_run(run), d_inputs(1 << work.bits),
          d_states(1 << (work.bits * (work.order - 1)))
    {
    }

    void decode(int* inputs) const
    {
        std::fill_n(d_work.metrics, d_states, unreachable);
        d_work.metrics[0] = 0;
        for (int block = d_run.known; block < d_run.blocks; ++block) {
            for (int rx = 0; rx < n_rx(); ++rx) {
                aim(block, rx);
                predict(block, rx);
            }
            if (d_states == 1) {
                inputs[block] = nearest_target();
            } else {
                add_compare_select(d_work.decisions + block * d_states);
            }
        }
        if (d_states > 1) {
            trace_back(inputs);
        }
    }

private:
    using floats = hn::CappedTag<float, Width>;
    using integers = hn::RebindToSigned<floats>;
    using vector = hn::Vec<floats>;
    static constexpr floats f{};
    static constexpr integers n{};
    static constexpr int lanes = hn::MaxLanes(f);

    int n_rx() const { return Rx > 0 ? Rx : d_work.n_rx; }

    HWY_INLINE void weigh(int block, int rx, gr_complex tap, float* parts) const
    {
        for (int period = 0; period < 2; ++period) {
            const gr_complex value = tap * d_run.samples[(2 * block + period) * n_rx() + rx];
            parts[2 * period] = value.real();
            parts[2 * period + 1] = value.imag();
        }
    }

    // sum + one row of G (or, with the other stride, one column) times `parts`.
    HWY_INLINE static vector product(const float* entries, int stride, const float* parts,
                                     vector sum)
    {
        for (int part = 0; part < 4; ++part) {
            sum = hn::MulAdd(hn::LoadU(f, entries + part * stride), hn::Set(f, parts[part]), sum);
        }
        return sum;
    }

    // -2 G^H r(k). Its length is the same for every input, so the metric leaves that out.
    HWY_INLINE void aim(int block, int rx) const
    {
        const auto* first = reinterpret_cast<const float*>(d_run.samples + 2 * block * n_rx() + rx);
        const float* second = first + 2 * n_rx();
        const float parts[4] = {-2 * first[0], -2 * first[1], -2 * second[0], -2 * second[1]};
        for (int input = 0; input < d_inputs; input += lanes) {
            for (int part = 0; part < 4; ++part) {
                const float* column = d_work.differences + part * d_inputs + input;
                hn::StoreU(product(column, 4 * d_inputs, parts, hn::Zero(f)), f,
                           d_work.targets + (4 * rx + part) * d_inputs + input);
            }
        }
    }

    // From the oldest block forwards; each newer block multiplies the histories by the inputs.
    HWY_INLINE void predict(int block, int rx) const
    {
        const int order = d_work.order;
        const gr_complex* taps = d_run.taps + (std::min(block, order) - 1) * order;
        float* predictions = d_work.predictions + 4 * rx * d_states;
        float newer[4];
        weigh(std::max(block - order, 0), rx, taps[order - 1], newer);
        for (int part = 0; part < 4; ++part) {
            predictions[part * d_states] = newer[part];
        }
        for (int lag = order - 1, histories = 1; lag > 0; --lag, histories *= d_inputs) {
            weigh(std::max(block - lag, 0), rx, taps[lag - 1], newer);
            for (int history = histories - 1; history >= 0; --history) {
                float older[4];
                for (int part = 0; part < 4; ++part) {
                    older[part] = predictions[part * d_states + history];
                }
                for (int input = 0; input < d_inputs; input += lanes) {
                    for (int part = 0; part < 4; ++part) {
                        const float* row = d_work.differences + 4 * part * d_inputs + input;
                        hn::StoreU(product(row, d_inputs, older, hn::Set(f, newer[part])), f,
                                   predictions + part * d_states + history * d_inputs + input);
                    }
                }
            }
        }
    }

    HWY_INLINE vector branch_metrics(int state, int input, vector sum) const
    {
        for (int part = 0; part < 4 * n_rx(); ++part) {
            sum = hn::MulAdd(hn::LoadU(f, d_work.targets + part * d_inputs + input),
                             hn::Set(f, d_work.predictions[part * d_states + state]), sum);
        }
        return sum;
    }

    // A label in a metric's lowest bits comes through a minimum for free.
    HWY_INLINE vector labelled(vector metric, hn::Vec<integers> label) const
    {
        const auto kept = hn::BitCast(f, hn::Set(n, -d_inputs));
        return hn::OrAnd(hn::BitCast(f, label), metric, kept);
    }

    HWY_INLINE hn::Vec<integers> label_of(vector metric) const
    {
        return hn::And(hn::BitCast(n, metric), hn::Set(n, d_inputs - 1));
    }

    HWY_INLINE int nearest_target() const
    {
        vector best = hn::Set(f, unreachable);
        for (int input = 0; input < d_inputs; input += lanes) {
            best =
                hn::Min(best, labelled(branch_metrics(0, input, hn::Zero(f)), hn::Iota(n, input)));
        }
        return hn::GetLane(label_of(hn::MinOfLanes(f, best)));
    }

    HWY_INLINE void add_compare_select(std::uint8_t* decisions) const
    {
        // State 0 is always reachable, and measuring from it keeps the metrics bounded.
        float* departures = d_work.metrics + d_states;
        const vector origin = hn::Set(f, d_work.metrics[0]);
        for (int state = 0; state < d_states; state += lanes) {
            vector energy = hn::Zero(f);
            for (int part = 0; part < 4 * n_rx(); ++part) {
                const vector value = hn::LoadU(f, d_work.predictions + part * d_states + state);
                energy = hn::MulAdd(value, value, energy);
            }
            const vector so_far = hn::Sub(hn::LoadU(f, d_work.metrics + state), origin);
            hn::StoreU(hn::Add(so_far, energy), f, departures + state);
        }

        const hn::Rebind<std::uint8_t, floats> bytes;
        const int groups = d_states >> d_work.bits;
        for (int group = 0; group < groups; ++group) {
            for (int input = 0; input < d_inputs; input += lanes) {
                const auto arriving = [&](int oldest) HWY_ATTR {
                    const int state = oldest * groups + group;
                    return labelled(branch_metrics(state, input, hn::Set(f, departures[state])),
                                    hn::Set(n, oldest));
                };
                // Four at a time, so that one minimum need not wait for the last.
                vector best = hn::Set(f, 2 * unreachable);
                for (int oldest = 0; oldest < d_inputs; oldest += 4) {
                    best =
                        hn::Min(best, hn::Min(hn::Min(arriving(oldest), arriving(oldest + 1)),
                                              hn::Min(arriving(oldest + 2), arriving(oldest + 3))));
                }
                const int next = group * d_inputs + input;
                hn::StoreU(best, f, d_work.metrics + next);
                hn::StoreU(hn::DemoteTo(bytes, label_of(best)), bytes, decisions + next);
            }
        }
    }

    void trace_back(int* inputs) const
    {
        auto state = static_cast<int>(std::min_element(d_work.metrics, d_work.metrics + d_states) -
                                      d_work.metrics);
        for (int block = d_run.blocks - 1; block >= d_run.known; --block) {
            inputs[block] = state & (d_inputs - 1);
            state = (d_work.decisions[block * d_states + state] * d_states + state) >> d_work.bits;
        }
    }

    const blp_workspace d_work;
    const blp_run d_run;
    const int d_inputs;
    const int d_states;
};

template <std::size_t Width>
void decode_with_width(const blp_workspace& work, const blp_run& run, int* inputs)
{
    if (work.n_rx == 1) {
        blp_search<Width, 1>(work, run).decode(inputs);
    } else if (work.n_rx == 2) {
        blp_search<Width, 2>(work, run).decode(inputs);
    } else {
        blp_search<Width, 0>(work, run).decode(inputs);
    }
}

} // namespace

void decode_blp_run(const blp_workspace& work, const blp_run& run, int* inputs)
{
    constexpr std::size_t widest = std::min<std::size_t>(HWY_LANES(float), 16);
    if (widest <= (1U << work.bits)) {
        decode_with_width<widest>(work, run, inputs);
    } else {
        decode_with_width<std::min<std::size_t>(widest, 4)>(work, run, inputs);
    }
}

} // namespace gr::spacetime::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "simd/dispatch.h"

namespace gr::spacetime
{

blp_viterbi select_blp_viterbi(const std::string& kernel)
{
    static const blp_viterbi table[] = SPACETIME_TARGET_TABLE(decode_blp_run);
    return select_target(table, kernel);
}

} // namespace gr::spacetime
#endif
