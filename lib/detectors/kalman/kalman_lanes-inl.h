// A Kalman filter in each SIMD lane: the algebra of kalman_simd.cc, included once per target.
#if defined(SPACETIME_KALMAN_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SPACETIME_KALMAN_LANES_INL_H
#undef SPACETIME_KALMAN_LANES_INL_H
#else
#define SPACETIME_KALMAN_LANES_INL_H
#endif

#include "detectors/kalman/kalman_kernels.h"
#include "simd/complex_lanes-inl.h"
#include <gnuradio/spacetime/limits.h>

#include <hwy/highway.h>

#include <algorithm>

// The matrices stay in registers only if every loop over them is written out.
#define UNROLLED _Pragma("GCC unroll 8")

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE::kalman
{

using namespace complex_lanes;
static_assert(kalman_lanes % lanes == 0);

HWY_INLINE gr_complex first_lane(const complexes& value)
{
    return {hn::GetLane(value.re), hn::GetLane(value.im)};
}

HWY_INLINE complexes conjugate(complexes a) { return {a.re, hn::Neg(a.im)}; }

struct lane_models {
    floats damping;
    floats pull;
    floats drive;
    floats slope_variance;
    floats noise_power;

    HWY_INLINE complexes next_slope(complexes level, complexes slope) const
    {
        return {hn::NegMulAdd(pull, level.re, damping * slope.re),
                hn::NegMulAdd(pull, level.im, damping * slope.im)};
    }
};

// Lane i takes models[i * stride].
HWY_INLINE lane_models load_models(const kalman_model* models, int stride)
{
    constexpr float kalman_model::*fields[] = {&kalman_model::damping, &kalman_model::pull,
                                               &kalman_model::drive, &kalman_model::slope_variance,
                                               &kalman_model::noise_power};
    HWY_ALIGN float values[5][lanes];
    for (int field = 0; field < 5; ++field) {
        for (int lane = 0; lane < lanes; ++lane) {
            values[field][lane] = models[lane * stride].*fields[field];
        }
    }
    return {hn::Load(df, values[0]), hn::Load(df, values[1]), hn::Load(df, values[2]),
            hn::Load(df, values[3]), hn::Load(df, values[4])};
}

// Real parts on and above the diagonal, imaginary parts below it. Rounding cannot make a matrix
// lopsided that is stored like this, which is what makes a plain Kalman filter drift.
template <int Size>
struct hermitian {
    floats parts[Size][Size];

    HWY_INLINE complexes at(int row, int column) const
    {
        if (row == column) {
            return {parts[row][row], hn::Zero(df)};
        }
        return row < column ? complexes{parts[row][column], parts[column][row]}
                            : complexes{parts[column][row], hn::Neg(parts[row][column])};
    }

    //! For row <= column.
    HWY_INLINE void set(int row, int column, complexes value)
    {
        parts[column][row] = value.im;
        parts[row][column] = value.re;
    }
};

struct lane_innovation {
    floats normalised_energy;
    floats variance;
};

// Rows are each antenna's level, then each antenna's slope.
template <int Tx>
struct lane_filters {
    static constexpr int rows = 2 * Tx;
    hermitian<rows> covariance;
    complexes mean[limits::receive_antennas][rows];

    HWY_INLINE void start(const lane_models& model, int n_rx)
    {
        const floats zero = hn::Zero(df);
        for (int row = 0; row < rows; ++row) {
            std::fill_n(covariance.parts[row], rows, zero);
            for (int rx = 0; rx < n_rx; ++rx) {
                mean[rx][row] = {zero, zero};
            }
        }
        for (int tx = 0; tx < Tx; ++tx) {
            covariance.parts[tx][tx] = hn::Set(df, 1.0F);
            covariance.parts[tx][Tx + tx] = model.slope_variance * hn::Set(df, 0.5F);
            covariance.parts[Tx + tx][Tx + tx] = model.slope_variance;
        }
    }

    //! Every lane becomes lane `lane` of `from`.
    HWY_INLINE void follow(const lane_filters& from, int lane, int n_rx)
    {
        const auto pick = hn::IndicesFromVec(df, hn::Set(di, lane));
        UNROLLED
        for (int row = 0; row < rows; ++row) {
            UNROLLED
            for (int column = 0; column < rows; ++column) {
                covariance.parts[row][column] =
                    hn::TableLookupLanes(from.covariance.parts[row][column], pick);
            }
        }
        for (int rx = 0; rx < n_rx; ++rx) {
            UNROLLED
            for (int row = 0; row < rows; ++row) {
                mean[rx][row] = {hn::TableLookupLanes(from.mean[rx][row].re, pick),
                                 hn::TableLookupLanes(from.mean[rx][row].im, pick)};
            }
        }
    }

    HWY_INLINE void predict_covariance(const hermitian<rows>& now, const lane_models& model)
    {
        complexes level_with_next_slope[Tx][Tx];
        UNROLLED
        for (int a = 0; a < Tx; ++a) {
            UNROLLED
            for (int b = 0; b < Tx; ++b) {
                level_with_next_slope[a][b] = model.next_slope(now.at(a, b), now.at(a, Tx + b));
            }
        }
        UNROLLED
        for (int a = 0; a < Tx; ++a) {
            UNROLLED
            for (int b = a; b < Tx; ++b) {
                const complexes above = level_with_next_slope[a][b];
                const complexes below = level_with_next_slope[b][a];
                complexes slopes = model.next_slope(
                    above, model.next_slope(now.at(Tx + a, b), now.at(Tx + a, Tx + b)));
                if (a == b) {
                    slopes = {slopes.re + model.drive, hn::Zero(df)};
                }
                const complexes mixed = {above.re + slopes.re, above.im + slopes.im};
                const complexes levels = now.at(a, b);
                covariance.set(Tx + a, Tx + b, slopes);
                covariance.set(b, Tx + a, {below.re + slopes.re, below.im - slopes.im});
                covariance.set(a, Tx + b, mixed);
                covariance.set(a, b,
                               {levels.re + below.re + mixed.re, levels.im - below.im + mixed.im});
            }
        }
    }

    //! Becomes `from`, which may be itself, after one period. Without `Update` it only measures.
    template <bool Update>
    HWY_INLINE lane_innovation observe(const lane_filters& from, const lane_models& model,
                                       const complexes (&sent)[Tx], const gr_complex* samples,
                                       int n_rx)
    {
        complexes cross[rows];
        UNROLLED
        for (int row = 0; row < rows; ++row) {
            const int first = row % Tx;
            cross[row] = row < Tx ? scaled(conjugate(sent[row]), from.covariance.parts[row][row])
                                  : times_conj(from.covariance.at(row, first), sent[first]);
            UNROLLED
            for (int tx = 0; tx < Tx; ++tx) {
                if (tx != first) {
                    add_conj_product(cross[row], from.covariance.at(row, tx), sent[tx]);
                }
            }
        }
        floats doubt = times(sent[0], cross[0]).re;
        UNROLLED
        for (int tx = 1; tx < Tx; ++tx) {
            doubt += times(sent[tx], cross[tx]).re;
        }
        // One period removes at most 50 dB of doubt, so what is left outweighs its own rounding.
        const floats variance = hn::MulAdd(doubt, hn::Set(df, 1.00001F), model.noise_power);
        const floats weight = hn::Set(df, 1.0F) / variance;

        complexes gain[rows];
        UNROLLED
        for (int row = 0; row < rows; ++row) {
            gain[row] = scaled(cross[row], weight);
        }
        if constexpr (Update) {
            hermitian<rows> now;
            UNROLLED
            for (int row = 0; row < rows; ++row) {
                UNROLLED
                for (int column = row; column < rows; ++column) {
                    complexes entry = from.covariance.at(row, column);
                    subtract_product(entry, gain[row], conjugate(cross[column]));
                    now.set(row, column, entry);
                }
            }
            predict_covariance(now, model);
        }

        floats energy = hn::Zero(df);
        for (int rx = 0; rx < n_rx; ++rx) {
            complexes error = broadcast(samples[rx]);
            UNROLLED
            for (int tx = 0; tx < Tx; ++tx) {
                subtract_product(error, sent[tx], from.mean[rx][tx]);
            }
            energy += norm(error);
            UNROLLED
            for (int tx = 0; tx < (Update ? Tx : 0); ++tx) {
                complexes level = from.mean[rx][tx];
                complexes slope = from.mean[rx][Tx + tx];
                add_product(level, gain[tx], error);
                add_product(slope, gain[Tx + tx], error);
                slope = model.next_slope(level, slope);
                mean[rx][tx] = {level.re + slope.re, level.im + slope.im};
                mean[rx][Tx + tx] = slope;
            }
        }
        return {energy * weight, variance};
    }
};

} // namespace gr::spacetime::HWY_NAMESPACE::kalman
HWY_AFTER_NAMESPACE();

#endif
