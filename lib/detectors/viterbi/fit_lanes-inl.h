// recursive_fit with one survivor per lane. Highway includes this once per target.
#if defined(SPACETIME_FIT_LANES) == defined(HWY_TARGET_TOGGLE)
#ifdef SPACETIME_FIT_LANES
#undef SPACETIME_FIT_LANES
#else
#define SPACETIME_FIT_LANES
#endif

#include "simd/complex_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE::complex_lanes
{

//! Calls action(i, j) for each i < j < Tx. Compilers unroll a triangular loop too late to keep the
//! matrix in registers.
template <int Tx, int I = 0, int J = 1, typename Action>
HWY_INLINE void for_each_pair(const Action& action)
{
    if constexpr (J < Tx) {
        action(I, J);
        for_each_pair<Tx, (I + 1) % J, I + 1 == J ? J + 1 : J>(action);
    }
}

//! Samples are one for all lanes, or one for each.
HWY_INLINE complexes in_lanes(const std::complex<float>& sample) { return broadcast(sample); }
HWY_INLINE complexes in_lanes(const complexes& sample) { return sample; }

template <int Tx, int MostRx>
struct fit_lanes {
    floats diagonal[Tx];     //!< of Q^-1
    complexes upper[Tx][Tx]; //!< its entries above the diagonal
    complexes gains[MostRx][Tx];

    HWY_INLINE void start(const std::complex<float>* channel, float weight, int n_rx)
    {
        for_each_pair<Tx>([&](int i, int j) HWY_ATTR { upper[i][j] = broadcast(0); });
        for (int tx = 0; tx < Tx; ++tx) {
            diagonal[tx] = hn::Set(df, 1 / weight);
            for (int rx = 0; rx < n_rx; ++rx) {
                gains[rx][tx] = broadcast(channel[tx * n_rx + rx]);
            }
        }
    }

    //! Calls action(own, other's) on every vector.
    template <typename Action>
    HWY_INLINE void pair_with(const fit_lanes& other, int n_rx, const Action& action)
    {
        for (int tx = 0; tx < Tx; ++tx) {
            action(diagonal[tx], other.diagonal[tx]);
        }
        for_each_pair<Tx>([&](int i, int j) HWY_ATTR {
            action(upper[i][j].re, other.upper[i][j].re);
            action(upper[i][j].im, other.upper[i][j].im);
        });
        for (int rx = 0; rx < n_rx; ++rx) {
            for (int tx = 0; tx < Tx; ++tx) {
                action(gains[rx][tx].re, other.gains[rx][tx].re);
                action(gains[rx][tx].im, other.gains[rx][tx].im);
            }
        }
    }

    //! g = 1 + s Q^-1 s^H
    HWY_INLINE floats leverage_of(const complexes* sent) const
    {
        floats leverage = hn::Set(df, 1);
        for (int tx = 0; tx < Tx; ++tx) {
            leverage = hn::MulAdd(norm(sent[tx]), diagonal[tx], leverage);
        }
        for_each_pair<Tx>([&](int i, int j) HWY_ATTR {
            const complexes pair = times_conj(sent[j], sent[i]);
            const floats part = hn::MulAdd(pair.im, upper[i][j].im, pair.re * upper[i][j].re);
            leverage = hn::MulAdd(part, hn::Set(df, 2), leverage);
        });
        return leverage;
    }

    // The next step waits for this, so the division starts first and its result is used last.
    template <typename Sample>
    HWY_INLINE void update(const complexes* sent, floats leverage, const Sample* samples, int n_rx)
    {
        complexes direction[Tx]; // the conjugate of Q^-1 s^H
        for (int tx = 0; tx < Tx; ++tx) {
            direction[tx] = scaled(sent[tx], diagonal[tx]);
        }
        for_each_pair<Tx>([&](int i, int j) HWY_ATTR {
            add_conj_product(direction[i], sent[j], upper[i][j]);
            add_product(direction[j], sent[i], upper[i][j]);
        });
        const floats shrink = hn::Set(df, 1) / leverage;
        for (int tx = 0; tx < Tx; ++tx) {
            diagonal[tx] = hn::NegMulAdd(norm(direction[tx]), shrink, diagonal[tx]);
        }
        for_each_pair<Tx>([&](int i, int j) HWY_ATTR {
            const complexes step = times_conj(direction[j], direction[i]);
            upper[i][j] = {hn::NegMulAdd(step.re, shrink, upper[i][j].re),
                           hn::NegMulAdd(step.im, shrink, upper[i][j].im)};
        });
        for (int rx = 0; rx < n_rx; ++rx) {
            complexes error = in_lanes(samples[rx]);
            for (int tx = 0; tx < Tx; ++tx) {
                subtract_product(error, sent[tx], gains[rx][tx]);
            }
            for (int tx = 0; tx < Tx; ++tx) {
                const complexes step = times_conj(error, direction[tx]);
                gains[rx][tx] = {hn::MulAdd(step.re, shrink, gains[rx][tx].re),
                                 hn::MulAdd(step.im, shrink, gains[rx][tx].im)};
            }
        }
    }

    HWY_INLINE void forget(float growth)
    {
        floats trace = diagonal[0];
        for (int tx = 1; tx < Tx; ++tx) {
            trace += diagonal[tx];
        }
        const floats factor =
            hn::IfThenElse(trace < hn::Set(df, Tx), hn::Set(df, growth), hn::Set(df, 1));
        for (int tx = 0; tx < Tx; ++tx) {
            diagonal[tx] *= factor;
        }
        for_each_pair<Tx>([&](int i, int j)
                              HWY_ATTR { upper[i][j] = scaled(upper[i][j], factor); });
    }

    //! Follows a channel whose rows turn by `factors`, the powers of one number.
    HWY_INLINE void turn(const std::complex<float>* factors, int n_rx)
    {
        for_each_pair<Tx>([&](int i, int j) HWY_ATTR {
            upper[i][j] = times_conj(upper[i][j], broadcast(factors[j - i]));
        });
        for (int rx = 0; rx < n_rx; ++rx) {
            for (int tx = 1; tx < Tx; ++tx) {
                gains[rx][tx] = times(gains[rx][tx], broadcast(factors[tx]));
            }
        }
    }
};

} // namespace gr::spacetime::HWY_NAMESPACE::complex_lanes
HWY_AFTER_NAMESPACE();

#endif
