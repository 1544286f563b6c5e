// recursive_fit with one survivor per lane. Highway includes this once per target.
#if defined(SPACETIME_FIT_LANES) == defined(HWY_TARGET_TOGGLE)
#ifdef SPACETIME_FIT_LANES
#undef SPACETIME_FIT_LANES
#else
#define SPACETIME_FIT_LANES
#endif

#include "kernels/complex_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE::complex_lanes
{

template <int Tx, int MostRx>
struct fit_lanes {
    complexes inverse[Tx][Tx]; //!< Q^-1: the upper triangle, and of the diagonal the real parts
    complexes gains[MostRx][Tx];

    HWY_INLINE void start(const std::complex<float>* channel, float weight, int n_rx)
    {
#pragma GCC unroll 4
        for (int i = 0; i < Tx; ++i) {
            for (int j = i; j < Tx; ++j) {
                inverse[i][j] = broadcast(i == j ? 1 / weight : 0);
            }
            for (int rx = 0; rx < n_rx; ++rx) {
                gains[rx][i] = broadcast(channel[i * n_rx + rx]);
            }
        }
    }

    //! Calls action(own, other's) on every vector.
    template <typename Action>
    HWY_INLINE void pair_with(const fit_lanes& other, int n_rx, const Action& action)
    {
#pragma GCC unroll 4
        for (int i = 0; i < Tx; ++i) {
            action(inverse[i][i].re, other.inverse[i][i].re);
            for (int j = i + 1; j < Tx; ++j) {
                action(inverse[i][j].re, other.inverse[i][j].re);
                action(inverse[i][j].im, other.inverse[i][j].im);
            }
        }
        for (int rx = 0; rx < n_rx; ++rx) {
            for (int tx = 0; tx < Tx; ++tx) {
                action(gains[rx][tx].re, other.gains[rx][tx].re);
                action(gains[rx][tx].im, other.gains[rx][tx].im);
            }
        }
    }

    // The next step waits for this, so the division starts first and its result is used last.
    HWY_INLINE void update(const complexes* sent, const std::complex<float>* samples, int n_rx)
    {
        floats diagonal = hn::Set(df, 1);
        floats crossed = hn::Zero(df);
        complexes direction[Tx]; // the conjugate of Q^-1 s^H
#pragma GCC unroll 4
        for (int i = 0; i < Tx; ++i) {
            diagonal = hn::MulAdd(norm(sent[i]), inverse[i][i].re, diagonal);
            direction[i] = scaled(sent[i], inverse[i][i].re);
            for (int j = 0; j < i; ++j) {
                add_product(direction[i], sent[j], inverse[j][i]);
            }
            for (int j = i + 1; j < Tx; ++j) {
                add_conj_product(direction[i], sent[j], inverse[i][j]);
                const complexes pair = times_conj(sent[j], sent[i]);
                const floats part =
                    hn::MulAdd(pair.im, inverse[i][j].im, pair.re * inverse[i][j].re);
                crossed = j == 1 ? part : crossed + part;
            }
        }
        const floats shrink = hn::Set(df, 1) / hn::MulAdd(crossed, hn::Set(df, 2), diagonal);
        const auto add_shrunk = [&](complexes& sum, const complexes& step, floats factor) HWY_ATTR {
            sum = {hn::MulAdd(step.re, factor, sum.re), hn::MulAdd(step.im, factor, sum.im)};
        };
        for (int rx = 0; rx < n_rx; ++rx) {
            complexes error = broadcast(samples[rx]);
            for (int tx = 0; tx < Tx; ++tx) {
                subtract_product(error, sent[tx], gains[rx][tx]);
            }
            for (int tx = 0; tx < Tx; ++tx) {
                add_shrunk(gains[rx][tx], times_conj(error, direction[tx]), shrink);
            }
        }
#pragma GCC unroll 4
        for (int i = 0; i < Tx; ++i) {
            inverse[i][i].re = hn::NegMulAdd(norm(direction[i]), shrink, inverse[i][i].re);
            for (int j = i + 1; j < Tx; ++j) {
                add_shrunk(inverse[i][j], times_conj(direction[j], direction[i]), hn::Neg(shrink));
            }
        }
    }

    HWY_INLINE void forget(float growth)
    {
        floats trace = inverse[0][0].re;
        for (int tx = 1; tx < Tx; ++tx) {
            trace += inverse[tx][tx].re;
        }
        const floats factor =
            hn::IfThenElse(trace < hn::Set(df, Tx), hn::Set(df, growth), hn::Set(df, 1));
#pragma GCC unroll 4
        for (int i = 0; i < Tx; ++i) {
            inverse[i][i].re *= factor;
            for (int j = i + 1; j < Tx; ++j) {
                inverse[i][j] = scaled(inverse[i][j], factor);
            }
        }
    }

    //! Follows a channel whose rows turn by `factors`, the powers of one number.
    HWY_INLINE void turn(const std::complex<float>* factors, int n_rx)
    {
#pragma GCC unroll 4
        for (int j = 1; j < Tx; ++j) {
            for (int i = 0; i < j; ++i) {
                inverse[i][j] = times_conj(inverse[i][j], broadcast(factors[j - i]));
            }
            for (int rx = 0; rx < n_rx; ++rx) {
                gains[rx][j] = times(gains[rx][j], broadcast(factors[j]));
            }
        }
    }
};

} // namespace gr::spacetime::HWY_NAMESPACE::complex_lanes
HWY_AFTER_NAMESPACE();

#endif
