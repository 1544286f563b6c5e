#include "simd/dispatch.h"

#include "support/arguments.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>
#include <strings.h>

namespace gr::spacetime
{
namespace
{

struct highway_target {
    const char* name;
    std::int64_t bits;
};

constexpr std::array<highway_target, 5> highway_targets = {{{"avx512", HWY_AVX3},
                                                            {"avx2", HWY_AVX2},
                                                            {"sse4", HWY_SSE4},
                                                            {"neon", HWY_NEON},
                                                            {"scalar", HWY_SCALAR | HWY_EMU128}}};

bool runs_here(const highway_target& target)
{
    // Highway's NEON target asks for the AES instructions, which no kernel uses. Its plain C++
    // target is always compiled, but not always listed.
    constexpr std::int64_t everywhere = HWY_SCALAR | HWY_EMU128 | (HWY_ARCH_ARM_A64 ? HWY_NEON : 0);
    static const std::int64_t supported = (hwy::SupportedTargets() & HWY_TARGETS) | everywhere;
    return (supported & target.bits) != 0;
}

} // namespace

std::vector<std::string> available_kernels()
{
    std::vector<std::string> names = {"volk"};
    for (const auto& target : highway_targets) {
        if (runs_here(target)) {
            names.emplace_back(target.name);
        }
    }
    return names;
}

std::vector<std::string> kernel_choices()
{
    std::vector<std::string> choices = {"auto", "fused", "volk"};
    for (const auto& target : highway_targets) {
        choices.emplace_back(target.name);
    }
    return choices;
}

std::string selected_kernel(const std::string& choice)
{
    const auto names = available_kernels();
    const char* forced = std::getenv("SPACETIME_KERNEL");
    if (choice == "fused" || (choice == "auto" && (forced == nullptr || *forced == '\0'))) {
        return names.at(1);
    }
    if (choice != "auto") {
        if (std::find(names.begin(), names.end(), choice) == names.end()) {
            refuse("this CPU cannot run the kernel '", choice, "'. Choose from: auto, fused, ",
                   joined(names));
        }
        return choice;
    }
    // Highway's own name for AVX-512 is AVX3.
    const std::string name = strcasecmp(forced, "avx3") == 0 ? "avx512" : forced;
    return names[find_name("SPACETIME_KERNEL for this CPU", name, names)];
}

std::size_t target_index(std::string_view kernel)
{
    for (std::size_t i = 0; i < highway_targets.size(); ++i) {
        if (runs_here(highway_targets[i]) &&
            (kernel == "volk" || kernel == highway_targets[i].name)) {
            return i;
        }
    }
    refuse("this CPU cannot run the kernel '", kernel, "'");
}

} // namespace gr::spacetime
