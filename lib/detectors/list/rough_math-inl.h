// A float's bits, read as an integer, are nearly its log2. Included once per Highway target.
#if defined(SPACETIME_ROUGH_MATH) == defined(HWY_TARGET_TOGGLE)
#ifdef SPACETIME_ROUGH_MATH
#undef SPACETIME_ROUGH_MATH
#else
#define SPACETIME_ROUGH_MATH
#endif

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE
{

//! Within 0.03 of the logarithm.
template <typename Tag, typename Vector>
HWY_INLINE Vector rough_log(Tag d, Vector value)
{
    namespace hn = hwy::HWY_NAMESPACE;
    const Vector bits = hn::ConvertTo(d, hn::BitCast(hn::RebindToSigned<Tag>(), value));
    return hn::MulAdd(bits, hn::Set(d, 0.69314718F / (1 << 23)), hn::Set(d, -88.0F));
}

//! Within 4% of exp(-x), up to x = 40.
template <typename Tag, typename Vector>
HWY_INLINE Vector rough_decay(Tag d, Vector x)
{
    namespace hn = hwy::HWY_NAMESPACE;
    const Vector bits =
        hn::NegMulAdd(hn::Min(x, hn::Set(d, 40.0F)), hn::Set(d, (1 << 23) / 0.69314718F),
                      hn::Set(d, 126.95F * (1 << 23)));
    return hn::BitCast(d, hn::ConvertTo(hn::RebindToSigned<Tag>(), bits));
}

} // namespace gr::spacetime::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
