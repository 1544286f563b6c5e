// Complex arithmetic with one number per lane, for the fused kernels. Highway includes this once
// per target, hence the guard that toggles.
#if defined(SPACETIME_COMPLEX_LANES) == defined(HWY_TARGET_TOGGLE)
#ifdef SPACETIME_COMPLEX_LANES
#undef SPACETIME_COMPLEX_LANES
#else
#define SPACETIME_COMPLEX_LANES
#endif

#include <hwy/highway.h>

#include <complex>

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE::complex_lanes
{

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<float, 16> df;
constexpr hn::RebindToSigned<decltype(df)> di;
constexpr int lanes = hn::MaxLanes(df);
using floats = hn::Vec<decltype(df)>;
using ints = hn::Vec<decltype(di)>;

struct complexes {
    floats re;
    floats im;
};

HWY_INLINE complexes broadcast(const std::complex<float>& value)
{
    return {hn::Set(df, value.real()), hn::Set(df, value.imag())};
}

//! A vector of real parts, then one of imaginary parts.
HWY_INLINE complexes load_pair(const float* parts)
{
    return {hn::Load(df, parts), hn::Load(df, parts + lanes)};
}

HWY_INLINE complexes scaled(const complexes& a, floats factor)
{
    return {a.re * factor, a.im * factor};
}

HWY_INLINE floats norm(const complexes& a) { return hn::MulAdd(a.re, a.re, a.im * a.im); }

HWY_INLINE complexes times(const complexes& a, const complexes& b)
{
    return {hn::NegMulAdd(a.im, b.im, a.re * b.re), hn::MulAdd(a.im, b.re, a.re * b.im)};
}

//! a conj(b)
HWY_INLINE complexes times_conj(const complexes& a, const complexes& b)
{
    return {hn::MulAdd(a.im, b.im, a.re * b.re), hn::NegMulAdd(a.re, b.im, a.im * b.re)};
}

HWY_INLINE void add_product(complexes& sum, const complexes& a, const complexes& b)
{
    sum = {hn::NegMulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, sum.re)),
           hn::MulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, sum.im))};
}

HWY_INLINE void subtract_product(complexes& sum, const complexes& a, const complexes& b)
{
    sum = {hn::MulAdd(a.im, b.im, hn::NegMulAdd(a.re, b.re, sum.re)),
           hn::NegMulAdd(a.im, b.re, hn::NegMulAdd(a.re, b.im, sum.im))};
}

//! sum += a conj(b)
HWY_INLINE void add_conj_product(complexes& sum, const complexes& a, const complexes& b)
{
    sum = {hn::MulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, sum.re)),
           hn::NegMulAdd(a.re, b.im, hn::MulAdd(a.im, b.re, sum.im))};
}

//! The coefficients of quadratic_forms for |y - s H|^2, summed one receive antenna at a time.
template <int Tx>
struct distance_form {
    static constexpr int terms = 1 + Tx * Tx + 2 * Tx;

    template <bool First>
    HWY_INLINE void add(const complexes& sample, const complexes* gains)
    {
        int term = 0;
        const auto put = [&](floats a, floats b, floats c, floats d, bool minus) HWY_ATTR {
            floats& sum = coefficients[term++];
            sum = First ? a * b : hn::MulAdd(a, b, sum);
            sum = minus ? hn::NegMulAdd(c, d, sum) : hn::MulAdd(c, d, sum);
        };
        const auto put_conj_product = [&](const complexes& a, const complexes& b) HWY_ATTR {
            put(a.re, b.re, a.im, b.im, false);
            put(a.im, b.re, a.re, b.im, true);
        };
        put(sample.re, sample.re, sample.im, sample.im, false);
        for (int i = 0; i < Tx; ++i) {
            put(gains[i].re, gains[i].re, gains[i].im, gains[i].im, false);
            for (int j = i + 1; j < Tx; ++j) {
                put_conj_product(gains[i], gains[j]);
            }
        }
        for (int i = 0; i < Tx; ++i) {
            put_conj_product(gains[i], sample);
        }
    }

    //! The last 2 Tx, the linear ones, have the opposite sign to those of quadratic_forms.
    floats coefficients[terms];
};

} // namespace gr::spacetime::HWY_NAMESPACE::complex_lanes
HWY_AFTER_NAMESPACE();

#endif
