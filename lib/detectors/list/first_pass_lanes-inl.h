// What the first pass's kernels share. Included once per Highway target.
#if defined(SPACETIME_FIRST_PASS_LANES) == defined(HWY_TARGET_TOGGLE)
#ifdef SPACETIME_FIRST_PASS_LANES
#undef SPACETIME_FIRST_PASS_LANES
#else
#define SPACETIME_FIRST_PASS_LANES
#endif

#include "detectors/list/first_pass_kernels.h"
#include "simd/complex_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE::frame_lanes
{

using namespace complex_lanes;

constexpr int most_tx = limits::transmit_antennas;
constexpr int pair = 2 * lanes; //!< floats in a complex value

HWY_INLINE complexes load_at(const float* values, int index)
{
    return load_pair(values + index * pair);
}

HWY_INLINE void store_at(const complexes& value, float* values, int index)
{
    hn::Store(value.re, df, values + index * pair);
    hn::Store(value.im, df, values + index * pair + lanes);
}

//! |x H|^2, from a codeword's energy terms.
HWY_INLINE floats received_energy(const float* terms, const floats* packed_gram, int count)
{
    floats sum = hn::Set(df, terms[0]) * packed_gram[0];
    for (int term = 1; term < count; ++term) {
        sum = hn::MulAdd(hn::Set(df, terms[term]), packed_gram[term], sum);
    }
    return sum;
}

} // namespace gr::spacetime::HWY_NAMESPACE::frame_lanes
HWY_AFTER_NAMESPACE();

#endif
