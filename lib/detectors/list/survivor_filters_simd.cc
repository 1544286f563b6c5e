#include "detectors/list/survivor_filters.h"

#include "simd/dispatch.h"
#include <gnuradio/spacetime/limits.h>

#include <algorithm>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detectors/list/survivor_filters_simd.cc"
#include <hwy/foreach_target.h>

#include "detectors/list/rough_math-inl.h"

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE
{
namespace
{

namespace hn = hwy::HWY_NAMESPACE;
using floats = hn::ScalableTag<float>;
using integers = hn::RebindToSigned<floats>;
using vec = hn::Vec<floats>;
constexpr floats d;
constexpr int lanes = hn::MaxLanes(d);
constexpr int most_rx = limits::receive_antennas;

// Two antennas are the common case, and worth sizes that the compiler knows.
template <int Order>
struct two_antennas {
    static constexpr int n_tx = 2, order = Order, size = 2 * Order, most_tx = 2, most_size = size;
};

struct any_antennas {
    int n_tx, order, size;
    static constexpr int most_tx = limits::transmit_antennas, most_size = most_tx * moving_order;
};

// Writes each period's predicted gains and their covariance, in the layout of an order-1 bank.
template <typename Shape>
void forecast(Shape shape, const gain_dynamics& model, const branch_scoring& job)
{
    const int stride = job.filters.stride;
    for (int lane = 0; lane < job.filters.count; lane += lanes) {
        const float* means = job.filters.values + lane;
        const float* covariance = means + 2 * model.n_rx * shape.size * stride;
        float* out = job.forecasts + lane;
        for (int period = 0; period < job.periods; ++period) {
            const float* weights = model.lookahead[period];
            for (int part = 0; part < 2 * model.n_rx * shape.n_tx; ++part, out += stride) {
                const float* link = means + (part / 2 * 2 * shape.order + part % 2) * stride;
                vec sum = hn::Zero(d);
                for (int k = 0; k < shape.order; ++k) {
                    sum =
                        hn::MulAdd(hn::Set(d, weights[k]), hn::Load(d, link + 2 * k * stride), sum);
                }
                hn::Store(sum, d, out);
            }
            for (int entry = 0; entry < shape.n_tx * shape.n_tx; ++entry, out += stride) {
                const int a = entry / shape.n_tx;
                const int b = entry % shape.n_tx;
                const float* block = covariance + (a * shape.size + b) * shape.order * stride;
                vec sum = hn::Set(d, a == b ? model.lookahead_drive[period] : 0);
                for (int k = 0; k < shape.order; ++k) {
                    for (int l = 0; l < shape.order; ++l) {
                        sum = hn::MulAdd(hn::Set(d, weights[k] * weights[l]),
                                         hn::Load(d, block + (k * shape.size + l) * stride), sum);
                    }
                }
                hn::Store(sum, d, out);
            }
        }
    }
}

// One period's cost for a vector of codewords, under one survivor's predicted gains.
template <typename Shape>
HWY_INLINE vec period_cost(Shape shape, const gain_dynamics& model, const branch_scoring& job,
                           const float* codewords, const float* gains, const float* samples)
{
    const int stride = job.filters.stride;
    vec re[Shape::most_tx];
    vec im[Shape::most_tx];
    for (int a = 0; a < shape.n_tx; ++a) {
        re[a] = hn::Load(d, codewords + 2 * a * job.inputs);
        im[a] = hn::Load(d, codewords + (2 * a + 1) * job.inputs);
        if (job.turn != nullptr) {
            const vec cosine = hn::Set(d, job.turn[2 * a]);
            const vec sine = hn::Set(d, job.turn[2 * a + 1]);
            const vec turned = hn::NegMulAdd(im[a], sine, re[a] * cosine);
            im[a] = hn::MulAdd(re[a], sine, im[a] * cosine);
            re[a] = turned;
        }
    }
    vec energy = hn::Zero(d);
    for (int rx = 0; rx < model.n_rx; ++rx) {
        vec error_re = hn::Set(d, samples[2 * rx]);
        vec error_im = hn::Set(d, samples[2 * rx + 1]);
        for (int a = 0; a < shape.n_tx; ++a, gains += 2 * stride) {
            const vec gain_re = hn::Set(d, gains[0]);
            const vec gain_im = hn::Set(d, gains[stride]);
            error_re = hn::MulAdd(im[a], gain_im, hn::NegMulAdd(re[a], gain_re, error_re));
            error_im = hn::NegMulAdd(im[a], gain_re, hn::NegMulAdd(re[a], gain_im, error_im));
        }
        energy = hn::MulAdd(error_re, error_re, hn::MulAdd(error_im, error_im, energy));
    }
    vec spread = hn::Zero(d);
    for (int a = 0; a < shape.n_tx; ++a) {
        for (int b = 0; b < shape.n_tx; ++b, gains += stride) {
            const vec product = hn::MulAdd(re[a], re[b] + im[b], im[a] * (im[b] - re[b]));
            spread = hn::MulAdd(hn::Set(d, *gains), product, spread);
        }
    }
    const vec variance = hn::ZeroIfNegative(spread) + hn::Set(d, model.noise);
    return hn::MulAdd(hn::Set(d, model.n_rx), rough_log(d, variance), energy / variance);
}

template <typename Shape>
float score_shaped(Shape shape, const gain_dynamics& model, const branch_scoring& job)
{
    const float* gains = job.filters.values;
    int gains_per_period = 0;
    if (shape.order > 1) {
        forecast(shape, model, job);
        gains = job.forecasts;
        gains_per_period = (2 * model.n_rx + shape.n_tx) * shape.n_tx * job.filters.stride;
    }
    const int row = 2 * shape.n_tx * job.inputs;
    vec lowest = hn::Set(d, std::numeric_limits<float>::max());
    for (int survivor = 0; survivor < job.survivors; ++survivor) {
        const float* codewords = job.codewords + job.state[survivor] * job.periods * row;
        for (int input = 0; input < job.inputs; input += lanes) {
            vec cost = hn::Set(d, job.cost[survivor]) + hn::Load(d, job.padding + input);
            for (int period = 0; period < job.periods; ++period) {
                cost += period_cost(shape, model, job, codewords + period * row + input,
                                    gains + period * gains_per_period + job.filter[survivor],
                                    job.samples + 2 * period * model.n_rx);
            }
            hn::Store(cost, d, job.branch_costs + survivor * job.inputs + input);
            lowest = hn::Min(lowest, cost);
        }
    }
    return hn::GetLane(hn::MinOfLanes(d, lowest));
}

template <typename Shape>
struct filter_lanes {
    vec mean[most_rx][Shape::most_size][2];
    vec covariance[Shape::most_size][Shape::most_size];
};

// Returns the innovation's variance, and adds the normalised innovation to `misfit`.
template <typename Shape>
HWY_INLINE vec observe(Shape shape, const gain_dynamics& model, filter_lanes<Shape>& filter,
                       const float* sent, int stride, const float* samples, vec& misfit)
{
    // P x^H, with P unpacked on the way: P(i,j) = ((1+j) M(i,j) + (1-j) M(j,i)) / 2.
    vec re[Shape::most_tx];
    vec im[Shape::most_tx];
    vec pull_re[Shape::most_size];
    vec pull_im[Shape::most_size];
    for (int i = 0; i < shape.size; ++i) {
        pull_re[i] = pull_im[i] = hn::Zero(d);
    }
    for (int a = 0; a < shape.n_tx; ++a) {
        re[a] = hn::Load(d, sent + 2 * a * stride);
        im[a] = hn::Load(d, sent + (2 * a + 1) * stride);
        const vec sum = hn::Set(d, 0.5F) * (re[a] + im[a]);
        const vec difference = hn::Set(d, 0.5F) * (re[a] - im[a]);
        for (int i = 0; i < shape.size; ++i) {
            const vec forward = filter.covariance[i][a * shape.order];
            const vec backward = filter.covariance[a * shape.order][i];
            pull_re[i] = hn::MulAdd(forward, sum, hn::MulAdd(backward, difference, pull_re[i]));
            pull_im[i] = hn::MulAdd(forward, difference, hn::NegMulAdd(backward, sum, pull_im[i]));
        }
    }
    vec spread = hn::Zero(d);
    for (int a = 0; a < shape.n_tx; ++a) {
        const int i = a * shape.order;
        spread = hn::MulAdd(re[a], pull_re[i], hn::NegMulAdd(im[a], pull_im[i], spread));
    }
    const vec variance = hn::ZeroIfNegative(spread) + hn::Set(d, model.noise);
    const vec inverse = hn::Set(d, 1.0F) / variance;

    for (int rx = 0; rx < model.n_rx; ++rx) {
        auto& mean = filter.mean[rx];
        vec error_re = hn::Set(d, samples[2 * rx]);
        vec error_im = hn::Set(d, samples[2 * rx + 1]);
        for (int a = 0; a < shape.n_tx; ++a) {
            const auto& gain = mean[a * shape.order];
            error_re = hn::MulAdd(im[a], gain[1], hn::NegMulAdd(re[a], gain[0], error_re));
            error_im = hn::NegMulAdd(im[a], gain[0], hn::NegMulAdd(re[a], gain[1], error_im));
        }
        const vec step_re = error_re * inverse;
        const vec step_im = error_im * inverse;
        misfit = hn::MulAdd(error_re, step_re, hn::MulAdd(error_im, step_im, misfit));
        for (int i = 0; i < shape.size; ++i) {
            mean[i][0] =
                hn::MulAdd(pull_re[i], step_re, hn::NegMulAdd(pull_im[i], step_im, mean[i][0]));
            mean[i][1] =
                hn::MulAdd(pull_re[i], step_im, hn::MulAdd(pull_im[i], step_re, mean[i][1]));
        }
    }
    for (int j = 0; j < shape.size; ++j) {
        const vec difference = (pull_re[j] - pull_im[j]) * inverse;
        const vec sum = (pull_re[j] + pull_im[j]) * inverse;
        for (int i = 0; i < shape.size; ++i) {
            vec& entry = filter.covariance[i][j];
            entry = hn::NegMulAdd(pull_re[i], difference, hn::NegMulAdd(pull_im[i], sum, entry));
        }
    }
    return variance;
}

// Multiplies one link's state, whose elements lie `apart`, by the transition matrix.
HWY_INLINE void transit(const gain_dynamics& model, vec* state, int apart)
{
    vec before[moving_order];
    for (int k = 0; k < moving_order; ++k) {
        before[k] = state[k * apart];
    }
    for (int k = 0; k < moving_order; ++k) {
        vec sum = hn::Set(d, model.transition[k][0]) * before[0];
        for (int l = 1; l < moving_order; ++l) {
            sum = hn::MulAdd(hn::Set(d, model.transition[k][l]), before[l], sum);
        }
        state[k * apart] = sum;
    }
}

template <typename Shape>
HWY_INLINE void predict(Shape shape, const gain_dynamics& model, filter_lanes<Shape>& filter)
{
    for (int link = 0; link < shape.size; link += moving_order) {
        for (int rx = 0; rx < model.n_rx; ++rx) {
            transit(model, &filter.mean[rx][link][0], 2);
            transit(model, &filter.mean[rx][link][1], 2);
        }
        for (int i = 0; i < shape.size; ++i) {
            transit(model, &filter.covariance[i][link], 1);
        }
    }
    for (int link = 0; link < shape.size; link += moving_order) {
        for (int j = 0; j < shape.size; ++j) {
            transit(model, &filter.covariance[link][j], Shape::most_size);
        }
        for (int k = 0; k < moving_order; ++k) {
            for (int l = 0; l < moving_order; ++l) {
                filter.covariance[link + k][link + l] += hn::Set(d, model.drive[k][l]);
            }
        }
    }
}

// Visits the filter's vectors in the order of a bank's fields.
template <typename Shape, typename Visitor>
HWY_INLINE void each_field(Shape shape, int n_rx, filter_lanes<Shape>& filter, Visitor visit)
{
    for (int rx = 0; rx < n_rx; ++rx) {
        for (int i = 0; i < shape.size; ++i) {
            visit(filter.mean[rx][i][0]);
            visit(filter.mean[rx][i][1]);
        }
    }
    for (int i = 0; i < shape.size; ++i) {
        for (int j = 0; j < shape.size; ++j) {
            visit(filter.covariance[i][j]);
        }
    }
}

template <typename Shape>
HWY_INLINE void inherit(Shape shape, int n_rx, const filter_update& job, int lane,
                        filter_lanes<Shape>& filter)
{
    const integers di;
    const auto parent = hn::Load(di, job.parent + lane);
    const float* field = job.parents.values;
    const int stride = job.parents.stride;
    const int vectors = (job.parents.count + lanes - 1) / lanes;
    if (vectors > 4) {
        each_field(shape, n_rx, filter, [&](vec& value) HWY_ATTR {
            value = hn::GatherIndex(d, field, parent);
            field += stride;
        });
        return;
    }
    // A few permutes cost less than a gather.
    const auto within = hn::IndicesFromVec(d, hn::And(parent, hn::Set(di, lanes - 1)));
    each_field(shape, n_rx, filter, [&](vec& value) HWY_ATTR {
        value = hn::TableLookupLanes(hn::Load(d, field), within);
        for (int first = lanes; first < vectors * lanes; first += lanes) {
            value = hn::IfThenElse(hn::RebindMask(d, parent < hn::Set(di, first)), value,
                                   hn::TableLookupLanes(hn::Load(d, field + first), within));
        }
        field += stride;
    });
}

template <typename Shape>
void update_shaped(Shape shape, const gain_dynamics& model, const filter_update& job)
{
    const int stride = job.children.stride;
    for (int lane = 0; lane < job.children.count; lane += lanes) {
        filter_lanes<Shape> filter;
        inherit(shape, model.n_rx, job, lane, filter);
        vec misfit = hn::Zero(d);
        vec log_det = hn::Zero(d);
        for (int period = 0; period < job.periods; ++period) {
            const vec variance =
                observe(shape, model, filter, job.sent + 2 * period * shape.n_tx * stride + lane,
                        stride, job.samples + 2 * period * model.n_rx, misfit);
            log_det += hn::Log(d, variance * hn::Set(d, 1 / model.noise));
            if constexpr (Shape::most_size >= moving_order) {
                if (shape.order > 1) {
                    predict(shape, model, filter);
                }
            }
        }
        hn::Store(misfit, d, job.misfit + lane);
        hn::Store(hn::MulAdd(hn::Set(d, model.n_rx), log_det, misfit), d, job.cost + lane);
        float* field = job.children.values + lane;
        each_field(shape, model.n_rx, filter, [&](vec& value) HWY_ATTR {
            hn::Store(value, d, field);
            field += stride;
        });
    }
}

float score(const gain_dynamics& model, const branch_scoring& job)
{
    if (model.n_tx != 2) {
        return score_shaped(any_antennas{model.n_tx, model.order, model.size()}, model, job);
    }
    return model.order == 1 ? score_shaped(two_antennas<1>(), model, job)
                            : score_shaped(two_antennas<moving_order>(), model, job);
}

void update(const gain_dynamics& model, const filter_update& job)
{
    if (model.n_tx != 2) {
        update_shaped(any_antennas{model.n_tx, model.order, model.size()}, model, job);
    } else if (model.order == 1) {
        update_shaped(two_antennas<1>(), model, job);
    } else {
        update_shaped(two_antennas<moving_order>(), model, job);
    }
}

// Appends the indices of costs in (low, high] until there are more than `most`.
int collect(const float* costs, int count, float low, float high, int found, int most,
            std::int32_t* chosen)
{
    for (int first = 0; first < count && found <= most; first += lanes) {
        const vec cost = hn::Load(d, costs + first);
        const auto wanted = hn::And(cost > hn::Set(d, low), cost <= hn::Set(d, high));
        // Few costs are wanted, and without AVX-512 a Compress is dearer than visiting them.
        std::uint8_t bytes[8] = {};
        hn::StoreMaskBits(d, wanted, bytes);
        for (unsigned bits = bytes[0] | bytes[1] << 8; bits != 0; bits &= bits - 1) {
            chosen[found++] = first + __builtin_ctz(bits);
        }
    }
    return found;
}

int shortlist(const float* costs, int count, float lowest, float ceiling, int most,
              std::int32_t* chosen)
{
    const float none = std::numeric_limits<float>::lowest();
    int found = collect(costs, count, none, ceiling, 0, most, chosen);
    if (found <= most) {
        return found;
    }
    // Too many: narrow down where the cut lies, and fill the last places from around it.
    float fits = lowest - 0.01F;
    for (int round = 0; round < 6; ++round) {
        const float middle = (fits + ceiling) / 2;
        const integers di;
        auto below = hn::Zero(di);
#pragma GCC unroll 4
        for (int first = 0; first < count; first += lanes) {
            const auto is_below = hn::Load(d, costs + first) <= hn::Set(d, middle);
            below -= hn::BitCast(di, hn::VecFromMask(d, is_below)); // true is -1
        }
        (hn::GetLane(hn::SumOfLanes(di, below)) <= most ? fits : ceiling) = middle;
    }
    found = collect(costs, count, none, fits, 0, most, chosen);
    return std::min(collect(costs, count, fits, ceiling, found, most, chosen), most);
}

float total_weight(const float* costs, int count)
{
    vec sum = hn::Zero(d);
    for (int first = 0; first < count; first += lanes) {
        sum += rough_decay(d, hn::Load(d, costs + first));
    }
    return hn::GetLane(hn::SumOfLanes(d, sum));
}

} // namespace

survivor_kernels make_survivor_kernels() { return {lanes, score, shortlist, total_weight, update}; }

} // namespace gr::spacetime::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::spacetime
{

survivor_kernels survivor_kernels_for(const std::string& kernel)
{
    using factory = survivor_kernels (*)();
    static const factory targets[] = SPACETIME_TARGET_TABLE(make_survivor_kernels);
    return select_target(targets, kernel)();
}

} // namespace gr::spacetime
#endif
