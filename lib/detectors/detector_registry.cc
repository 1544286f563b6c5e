#include <gnuradio/spacetime/detector_registry.h>

#include "simd/dispatch.h"
#include "support/arguments.h"
#include <gnuradio/spacetime/limits.h>

#include <algorithm>
#include <cmath>
#include <mutex>

namespace gr::spacetime
{
namespace
{

using kind_list = std::vector<std::shared_ptr<const detector_kind>>;

struct kind_registry {
    std::mutex mutex;
    kind_list kinds;
};

kind_registry& the_registry()
{
    // Never destroyed: a user's kind may lie in a library or an interpreter that has ended first.
    static auto* const only = new kind_registry;
    return *only;
}

// A copy, so that users' code is never called under the lock.
kind_list registered_kinds()
{
    const std::lock_guard<std::mutex> guard(the_registry().mutex);
    return the_registry().kinds;
}

std::string objection_of(const detector_kind& kind, const frame_format& frame)
{
    return kind.objection ? kind.objection(frame) : "";
}

option_description kernel_option()
{
    return option_description::choice(
        "kernel", kernel_choices(),
        "The arithmetic: VOLK's general path, or a fused kernel for the best or a named "
        "instruction set. auto is what SPACETIME_KERNEL names, or else fused. Where only one path "
        "takes the code, that one runs; kernel() tells which.");
}

} // namespace

option_description omega0_option()
{
    return option_description::real("omega0", 0, -M_PI, M_PI, "rad/block",
                                    "The TVST modulator's rate; 0 without one.")
        .made_live();
}

std::vector<std::string> kernel_names() { return available_kernels(); }

bool register_detector(detector_kind kind, bool replace)
{
    if (kind.name.empty() ||
        kind.name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") != std::string::npos) {
        refuse("a decoder cannot be named '", kind.name,
               "'; use lower-case letters, digits and underscores");
    }
    if (!kind.make) {
        refuse("the ", kind.name, " decoder has no function that makes it");
    }
    for (const option_description& common : {omega0_option(), kernel_option()}) {
        const auto same = [&](const option_description& own) { return own.name == common.name; };
        if (std::none_of(kind.options.begin(), kind.options.end(), same)) {
            kind.options.push_back(common);
        }
    }
    const option_set checked_defaults(kind.name, kind.options, {});

    const std::lock_guard<std::mutex> guard(the_registry().mutex);
    kind_list& kinds = the_registry().kinds;
    const auto taken = std::find_if(kinds.begin(), kinds.end(),
                                    [&](const auto& other) { return other->name == kind.name; });
    if (taken != kinds.end()) {
        if (!replace) {
            refuse("there is a decoder named ", kind.name, " already; choose another name");
        }
        kinds.erase(taken);
    }
    const auto place = std::find_if(kinds.begin(), kinds.end(),
                                    [&](const auto& other) { return other->rank > kind.rank; });
    kinds.insert(place, std::make_shared<const detector_kind>(std::move(kind)));
    return true;
}

detector_kind describe_detector(const std::string& name)
{
    const kind_list kinds = registered_kinds();
    std::vector<std::string> names;
    for (const auto& kind : kinds) {
        names.push_back(kind->name);
    }
    return *kinds[find_name("decoder", name, names)];
}

std::vector<std::string> detector::names()
{
    std::vector<std::string> names;
    for (const auto& kind : registered_kinds()) {
        names.push_back(kind->name);
    }
    return names;
}

std::vector<std::string> detector::names_for(const frame_format& frame)
{
    std::vector<std::string> names;
    for (const auto& kind : registered_kinds()) {
        if (objection_of(*kind, frame).empty()) {
            names.push_back(kind->name);
        }
    }
    return names;
}

std::vector<std::string> detector::option_names(const std::string& name)
{
    std::vector<std::string> names;
    for (const option_description& option : describe_detector(name).options) {
        names.push_back(option.name);
    }
    // Stored sweeps spell a decoder's options in this order.
    std::stable_partition(names.begin(), names.end(), [](const std::string& option) {
        return option != "omega0" && option != "kernel";
    });
    return names;
}

detector::uptr detector::make(const std::string& name, const frame_format& frame, int n_rx,
                              const detector_options& options)
{
    const detector_kind kind = describe_detector(name);
    in_range("n_rx", n_rx, 1, limits::receive_antennas);
    if (const std::string objection = objection_of(kind, frame); !objection.empty()) {
        refuse("the ", kind.name, " decoder ", objection, ". Decoders for this ",
               frame.code().name(), " frame: ", joined(names_for(frame)));
    }
    return kind.make(frame, n_rx, option_set(kind.name, kind.options, options));
}

} // namespace gr::spacetime
