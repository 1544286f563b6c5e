#pragma once

#include "support/testing.h"
#include <gnuradio/gr_complex.h>

#include <random>
#include <vector>

namespace gr::spacetime
{

using precise = std::complex<double>;

inline std::vector<gr_complex> gaussian_samples(int count, float amplitude, std::mt19937& random)
{
    std::normal_distribution<float> normal(0, amplitude / std::sqrt(2.0F));
    std::vector<gr_complex> samples(count);
    for (auto& sample : samples) {
        sample = {normal(random), normal(random)};
    }
    return samples;
}

inline void expect_near(precise expected, gr_complex found, double tolerance,
                        const std::string& kernel)
{
    CPPUNIT_ASSERT_DOUBLES_EQUAL_MESSAGE(kernel, 0, std::abs(expected - precise(found)), tolerance);
}

} // namespace gr::spacetime
