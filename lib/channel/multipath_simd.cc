#include "channel/multipath_kernel.h"
#include "simd/dispatch.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "channel/multipath_simd.cc"
#include <hwy/foreach_target.h>

#include "simd/complex_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE
{
namespace
{

using namespace complex_lanes;

// Four sums at once hide the latency of the multiply-add.
constexpr int vectors = multipath_overrun / channel_lanes;

HWY_INLINE void add_echoes(const moving_filter& filter, const std::complex<float>* taps,
                           const planes& sent, int rx, complexes (&sums)[vectors])
{
    for (int tx = 0; tx < filter.n_tx; ++tx) {
        for (int tap = 0; tap < filter.count; ++tap) {
            const complexes gain = broadcast(taps[(tap * filter.n_tx + tx) * filter.n_rx + rx]);
            const float* const real = sent[2 * tx] - filter.delays[tap];
            const float* const imaginary = sent[2 * tx + 1] - filter.delays[tap];
            for (int v = 0; v < vectors; ++v) {
                add_product(
                    sums[v], gain,
                    {hn::LoadU(df, real + v * lanes), hn::LoadU(df, imaginary + v * lanes)});
            }
        }
    }
}

void convolve(const moving_filter& filter, const planes& sent, const planes& noise,
              float noise_amplitude, const planes& out, int samples)
{
    const floats amplitude = hn::Set(df, noise_amplitude);
    for (int i = 0; i < samples; i += vectors * lanes) {
        for (int rx = 0; rx < filter.n_rx; ++rx) {
            complexes sums[vectors];
            for (complexes& sum : sums) {
                sum = broadcast(0);
            }
            if (filter.slopes != nullptr) {
                add_echoes(filter, filter.slopes, sent.from(i), rx, sums);
                for (int v = 0; v < vectors; ++v) {
                    sums[v] = scaled(sums[v], hn::Iota(df, filter.elapsed + i + v * lanes));
                }
            }
            add_echoes(filter, filter.taps, sent.from(i), rx, sums);
            for (int v = 0, at = i; v < vectors; ++v, at += lanes) {
                hn::StoreU(hn::MulAdd(amplitude, hn::LoadU(df, noise[2 * rx] + at), sums[v].re), df,
                           out[2 * rx] + at);
                hn::StoreU(hn::MulAdd(amplitude, hn::LoadU(df, noise[2 * rx + 1] + at), sums[v].im),
                           df, out[2 * rx + 1] + at);
            }
        }
    }
}

} // namespace
} // namespace gr::spacetime::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::spacetime
{

multipath_kernel multipath_kernel_for(const std::string& kernel)
{
    static const multipath_kernel table[] = SPACETIME_TARGET_TABLE(convolve);
    return select_target(table, kernel);
}

} // namespace gr::spacetime
#endif
