#include "detectors/list/first_pass_kernels.h"

#include "simd/dispatch.h"

#include <algorithm>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detectors/list/first_pass_simd.cc"
#include <hwy/foreach_target.h>

#include "detectors/list/first_pass_blocks-inl.h"
#include "detectors/list/first_pass_trellis-inl.h"
#include "detectors/list/rough_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE::frame_lanes
{
namespace
{

//! Of deciding and fitting. Nearly every frame that settles at all does so within these.
constexpr int most_rounds = 6;

// The sum over symbols of conj(left) right, for columns of arrays that are so many values wide.
complexes correlate(const float* left, int left_width, const float* right, int right_width,
                    int symbols)
{
    floats sums[4] = {hn::Zero(df), hn::Zero(df), hn::Zero(df), hn::Zero(df)};
    for (int symbol = 0; symbol < symbols; ++symbol) {
        const complexes a = load_at(left, symbol * left_width);
        const complexes b = load_at(right, symbol * right_width);
        sums[0] = hn::MulAdd(a.re, b.re, sums[0]);
        sums[1] = hn::MulAdd(a.im, b.im, sums[1]);
        sums[2] = hn::MulAdd(a.re, b.im, sums[2]);
        sums[3] = hn::MulAdd(a.im, b.re, sums[3]);
    }
    return {sums[0] + sums[1], sums[2] - sums[3]};
}

// Pilot blocks are orthogonal, so each antenna is fitted by itself.
void fit_pilots(const first_pass_plan& plan, const first_pass_lanes& job)
{
    for (int tx = 0; tx < plan.n_tx; ++tx) {
        for (int rx = 0; rx < job.n_rx; ++rx) {
            complexes sum = broadcast(0);
            float energy = 0;
            for (std::size_t i = 0; i < plan.pilot_symbols.size(); ++i) {
                const gr_complex pilot = plan.pilots[i * plan.n_tx + tx];
                add_conj_product(sum, load_at(job.samples, plan.pilot_symbols[i] * job.n_rx + rx),
                                 broadcast(pilot));
                energy += std::norm(pilot);
            }
            store_at(scaled(sum, hn::Set(df, 1 / energy)), job.gains, tx * job.n_rx + rx);
        }
    }
}

// Least squares by Gauss-Jordan. The pilots keep X^H X positive definite.
void fit_frame(const first_pass_plan& plan, const first_pass_lanes& job)
{
    const int n_tx = plan.n_tx;
    const int columns = n_tx + job.n_rx;
    complexes system[most_tx][most_tx + limits::receive_antennas]; // [X^H X, X^H Y]
    for (int a = 0; a < n_tx; ++a) {
        const float* sent = job.sent + a * pair;
        for (int b = 0; b < a; ++b) {
            system[a][b] = {system[b][a].re, hn::Neg(system[b][a].im)};
        }
        for (int b = a; b < n_tx; ++b) {
            system[a][b] = correlate(sent, n_tx, job.sent + b * pair, n_tx, plan.symbols);
        }
        system[a][a].re *= hn::Set(df, 1.00001F);
        for (int rx = 0; rx < job.n_rx; ++rx) {
            system[a][n_tx + rx] =
                correlate(sent, n_tx, job.samples + rx * pair, job.n_rx, plan.symbols);
        }
    }
    for (int pivot = 0; pivot < n_tx; ++pivot) {
        const floats inverse = hn::Set(df, 1.0F) / system[pivot][pivot].re;
        for (int column = pivot + 1; column < columns; ++column) {
            system[pivot][column] = scaled(system[pivot][column], inverse);
            for (int row = 0; row < n_tx; ++row) {
                if (row != pivot) {
                    subtract_product(system[row][column], system[row][pivot],
                                     system[pivot][column]);
                }
            }
        }
    }
    for (int link = 0; link < n_tx * job.n_rx; ++link) {
        store_at(system[link / job.n_rx][n_tx + link % job.n_rx], job.gains, link);
    }
}

// H H^H, packed as its real part plus its imaginary part.
void pack_gram(const first_pass_plan& plan, const first_pass_lanes& job, floats* packed_gram)
{
    for (int a = 0; a < plan.n_tx; ++a) {
        for (int b = 0; b < plan.n_tx; ++b) {
            const complexes entry = correlate(job.gains + b * job.n_rx * pair, 1,
                                              job.gains + a * job.n_rx * pair, 1, job.n_rx);
            packed_gram[a * plan.n_tx + b] = entry.re + entry.im;
        }
    }
}

// Writes y H^H for every symbol.
void match(const first_pass_plan& plan, const first_pass_lanes& job)
{
    const int n_tx = plan.n_tx;
    const int n_rx = job.n_rx;
    const int symbols = plan.symbols;
    const float* const samples = job.samples;
    float* const matched = job.matched;
    for (int a = 0; a < n_tx; ++a) {
        for (int rx = 0; rx < n_rx; ++rx) {
            const complexes gain = load_at(job.gains, a * n_rx + rx);
            for (int symbol = 0; symbol < symbols; ++symbol) {
                complexes sum = rx == 0 ? broadcast(0) : load_at(matched, symbol * n_tx + a);
                add_conj_product(sum, load_at(samples, symbol * n_rx + rx), gain);
                store_at(sum, matched, symbol * n_tx + a);
            }
        }
    }
}

void measure_residuals(const first_pass_plan& plan, const first_pass_lanes& job)
{
    const int n_tx = plan.n_tx;
    const int n_rx = job.n_rx;
    const auto residual = [&](int symbol, int rx) HWY_ATTR {
        complexes error = load_at(job.samples, symbol * n_rx + rx);
        for (int tx = 0; tx < n_tx; ++tx) {
            subtract_product(error, load_at(job.sent, symbol * n_tx + tx),
                             load_at(job.gains, tx * n_rx + rx));
        }
        return error;
    };
    floats total = hn::Zero(df);
    floats of_pilots = hn::Zero(df);
    floats drift = hn::Zero(df);
    const auto symbols = static_cast<float>(plan.symbols);
    for (int rx = 0; rx < n_rx; ++rx) {
        for (const int symbol : plan.pilot_symbols) {
            of_pilots += norm(residual(symbol, rx));
        }
        floats time = hn::Set(df, (1 - symbols) / 2);
        for (int symbol = 0; symbol < plan.symbols; ++symbol, time += hn::Set(df, 1.0F)) {
            const complexes error = residual(symbol, rx);
            total += norm(error);
            store_at(scaled(error, time), job.residuals, symbol);
        }
        for (int tx = 0; tx < n_tx; ++tx) {
            drift += norm(correlate(job.sent + tx * pair, n_tx, job.residuals, 1, plan.symbols));
        }
    }
    const float slope_energy = symbols * symbols * symbols / static_cast<float>(12 * n_tx);
    hn::Store(total, df, job.statistics + residual_energy * lanes);
    hn::Store(of_pilots, df, job.statistics + pilot_residual * lanes);
    hn::Store(drift * hn::Set(df, 1 / slope_energy), df, job.statistics + drift_energy * lanes);
}

void measure_gaps(const first_pass_plan& plan, const first_pass_lanes& job)
{
    const floats energy = hn::Load(df, job.statistics + residual_energy * lanes);
    const floats precision =
        hn::Set(df, static_cast<float>((plan.symbols - plan.n_tx) * job.n_rx)) /
        (energy + hn::Set(df, 1e-9F));
    floats least = hn::Set(df, std::numeric_limits<float>::max());
    floats doubt = hn::Zero(df);
    for (int bit = 0; bit < plan.payload_bits; ++bit) {
        const floats gap = hn::Abs(hn::Load(df, job.gaps + bit * lanes));
        least = hn::Min(least, gap);
        doubt += hn::Min(rough_decay(df, gap * precision), hn::Set(df, 0.5F));
    }
    if (plan.sweeps.empty()) {
        hn::Store(least, df, job.statistics + least_gap * lanes);
    }
    hn::Store(doubt, df, job.statistics + doubtful_bits * lanes);
}

void weigh(const first_pass_plan& plan, const first_pass_lanes& job)
{
    floats packed_gram[most_tx * most_tx];
    pack_gram(plan, job, packed_gram);
    if (plan.sweeps.empty()) {
        decide_blocks<true>(plan, job, packed_gram);
    } else {
        weigh_path(plan, job, packed_gram);
    }
    measure_gaps(plan, job);
}

// A lane that has settled is at a fixed point, so further rounds for the others leave it as it is.
void decide(const first_pass_plan& plan, const first_pass_lanes& job)
{
    floats packed_gram[most_tx * most_tx];
    ints changes = hn::Zero(di);
    for (int round = 0; round < most_rounds; ++round) {
        round == 0 ? fit_pilots(plan, job) : fit_frame(plan, job);
        pack_gram(plan, job, packed_gram);
        match(plan, job);
        changes = plan.sweeps.empty() ? decide_blocks<false>(plan, job, packed_gram)
                  : round == 0        ? decide_path<false>(plan, job, packed_gram)
                                      : decide_path<true>(plan, job, packed_gram);
        if (round > 0 && hn::AllTrue(di, changes == hn::Zero(di))) {
            break;
        }
    }
    hn::Store(hn::ConvertTo(df, changes), df, job.statistics + unsettled * lanes);
    measure_residuals(plan, job);
}

} // namespace
} // namespace gr::spacetime::HWY_NAMESPACE::frame_lanes

namespace gr::spacetime::HWY_NAMESPACE
{
first_pass_kernel make_first_pass_kernel()
{
    return {complex_lanes::lanes, frame_lanes::decide, frame_lanes::weigh};
}
} // namespace gr::spacetime::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::spacetime
{

first_pass_kernel first_pass_kernel_for(const std::string& kernel)
{
    using factory = first_pass_kernel (*)();
    static const factory targets[] = SPACETIME_TARGET_TABLE(make_first_pass_kernel);
    return select_target(targets, kernel)();
}

} // namespace gr::spacetime
#endif
