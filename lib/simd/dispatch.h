// Chooses between VOLK and the Highway targets.
//
// A fused kernel lives in a *_simd.cc file, defines one function per target, and lists them with
// SPACETIME_TARGET_TABLE. Its user picks an entry once, at construction, with select_target().
#pragma once

#include <hwy/targets.h>

#include <string>
#include <string_view>
#include <vector>

namespace gr::spacetime
{

//! "volk", then every Highway target that this build and CPU can run, best first.
std::vector<std::string> available_kernels();

//! What a user may ask for on any CPU: "auto", "fused", "volk" and every Highway target.
std::vector<std::string> kernel_choices();

//! The available kernel that a choice comes to now. One that this CPU cannot run is refused.
std::string selected_kernel(const std::string& choice = "auto");

//! The index of a Highway target in a SPACETIME_TARGET_TABLE; for "volk", of the best target.
std::size_t target_index(std::string_view kernel);

template <typename Function, std::size_t Size>
Function select_target(Function const (&table)[Size], std::string_view kernel = selected_kernel())
{
    return table[target_index(kernel)];
}

} // namespace gr::spacetime

//! Initialises an array with `function` of each target, in target_index() order.
#define SPACETIME_TARGET_TABLE(function)                                                           \
    {                                                                                              \
        HWY_CHOOSE_AVX3(function), HWY_CHOOSE_AVX2(function), HWY_CHOOSE_SSE4(function),           \
            HWY_CHOOSE_NEON(function), HWY_CHOOSE_FALLBACK(function)                               \
    }
