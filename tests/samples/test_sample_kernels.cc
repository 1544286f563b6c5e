#include "samples/sample_kernels.h"
#include "simd/dispatch.h"
#include "support/samples.h"

namespace gr::spacetime
{
namespace
{

TEST(every_kernel_copies_mixes_and_filters_as_written)
{
    std::mt19937 random(1);
    auto in = gaussian_samples(400, 1, random);
    std::vector<float> taps;
    for (const gr_complex tap : gaussian_samples(24, 1, random)) {
        taps.insert(taps.end(), 2, tap.real());
    }
    const gr_complex untouched(7, 7);
    for (const std::string& name : available_kernels()) {
        const sample_kernels& kernels = sample_kernels_for(name);
        for (const int count : {1, 7, 16, 101}) {
            std::vector<gr_complex> out(count + 1, untouched);
            kernels.mix(in.data(), count, {1, 2}, {0, 3}, std::polar(1.0, 0.3), out.data());
            for (int i = 0; i < count; ++i) {
                expect_near((precise(in[i]) - precise(1, 2)) * std::polar(3.0, M_PI / 2 + 0.3 * i),
                            out[i], 1e-4, name);
            }
            kernels.filter(in.data(), 3, taps.data(), 24, count, out.data());
            for (int i = 0; i < count; ++i) {
                precise sum = 0;
                for (int j = 0; j < 24; ++j) {
                    sum += precise(in[3 * i + j] * taps[2 * j]);
                }
                expect_near(sum, out[i], 1e-4, name);
            }
            auto spoilt = in;
            spoilt[count / 2] = {NAN, -INFINITY};
            kernels.copy_finite(spoilt.data(), count, out.data());
            for (int i = 0; i < count; ++i) {
                CPPUNIT_ASSERT_EQUAL(i == count / 2 ? 0 : in[i], out[i]);
            }
            CPPUNIT_ASSERT_EQUAL(untouched, out[count]);
        }
    }
}

} // namespace
} // namespace gr::spacetime
