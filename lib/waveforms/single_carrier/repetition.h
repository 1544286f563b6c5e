// The burst search's inner loop.
#pragma once

#include "samples/sample_kernels.h"

namespace gr::spacetime::single_carrier
{

/*!
 * For each of `count` starts, adds to `real` and `imaginary` how much each of `segments` runs
 * of 16 symbols resembles the next, weighted by `signs` and normalised to at most 1. The mean
 * of the 16 symbols about each one is taken off first, so start i reads from `symbols[i]`,
 * 8 before its first segment, to 8 after its last.
 * `scratch` holds 5 planes of `plane` floats, at least count + 16 * (segments + 6).
 */
using repetition_kernel = void (*)(const gr_complex* symbols, int count, const float* signs,
                                   int segments, float* scratch, int plane, float* real,
                                   float* imaginary);

repetition_kernel repetition_kernel_for(const std::string& kernel);

} // namespace gr::spacetime::single_carrier
