#include "detectors/registry.h"

#include "support/arguments.h"
#include <gnuradio/spacetime/limits.h>

#include <algorithm>
#include <cmath>

namespace gr::spacetime
{
namespace
{

std::vector<detector_kind>& kinds()
{
    static std::vector<detector_kind> registered;
    return registered;
}

const detector_kind& kind_named(const std::string& name)
{
    return kinds()[find_name("decoder", name, detector::names())];
}

} // namespace

std::optional<double> option_reader::optional_number(const std::string& name, double low,
                                                     double high) const
{
    const auto found = d_options.find(name);
    if (found == d_options.end()) {
        return std::nullopt;
    }
    if (const auto* text = std::get_if<std::string>(&found->second)) {
        refuse(name, " is '", *text, "'; it must be a number from ", low, " to ", high);
    }
    return in_range(name, std::get<double>(found->second), low, high);
}

double option_reader::number(const std::string& name, double fallback, double low,
                             double high) const
{
    return optional_number(name, low, high).value_or(fallback);
}

int option_reader::integer(const std::string& name, int fallback, int low, int high) const
{
    const double value = number(name, fallback, low, high);
    if (value != std::floor(value)) {
        refuse(name, " is ", value, "; it must be a whole number from ", low, " to ", high);
    }
    return static_cast<int>(value);
}

bool option_reader::flag(const std::string& name, bool fallback) const
{
    return integer(name, fallback ? 1 : 0, 0, 1) == 1;
}

std::string option_reader::text(const std::string& name) const
{
    const auto found = d_options.find(name);
    if (found == d_options.end()) {
        return "";
    }
    if (const auto* value = std::get_if<double>(&found->second)) {
        refuse(name, " is ", *value, "; it must be text");
    }
    return std::get<std::string>(found->second);
}

std::string option_reader::choice(const std::string& name,
                                  const std::vector<std::string>& choices) const
{
    const auto found = d_options.find(name);
    if (found == d_options.end()) {
        return choices.front();
    }
    if (const auto* value = std::get_if<double>(&found->second)) {
        refuse(name, " is ", *value, "; choose from: ", joined(choices));
    }
    return choices[find_name(name, std::get<std::string>(found->second), choices)];
}

bool register_detector(detector_kind kind)
{
    kind.options.emplace_back("omega0");
    const auto later = [&](const detector_kind& other) { return other.rank > kind.rank; };
    const auto place = std::find_if(kinds().begin(), kinds().end(), later);
    kinds().insert(place, std::move(kind));
    return true;
}

std::vector<std::string> detector::names()
{
    std::vector<std::string> names;
    for (const auto& kind : kinds()) {
        names.push_back(kind.name);
    }
    return names;
}

std::vector<std::string> detector::names_for(const frame_format& frame)
{
    std::vector<std::string> names;
    for (const auto& kind : kinds()) {
        if (kind.objection(frame).empty()) {
            names.push_back(kind.name);
        }
    }
    return names;
}

std::vector<std::string> detector::option_names(const std::string& name)
{
    return kind_named(name).options;
}

detector::uptr detector::make(const std::string& name, const frame_format& frame, int n_rx,
                              const detector_options& options)
{
    const detector_kind& kind = kind_named(name);
    in_range("n_rx", n_rx, 1, limits::receive_antennas);
    if (const std::string objection = kind.objection(frame); !objection.empty()) {
        refuse("the ", kind.name, " decoder ", objection, ". Decoders for this ",
               frame.code().name(), " frame: ", joined(names_for(frame)));
    }
    detector_options respelled;
    for (const auto& [option, value] : options) {
        respelled[kind.options[find_name(kind.name + " option", option, kind.options)]] = value;
    }
    return kind.make(frame, n_rx, option_reader(std::move(respelled)));
}

} // namespace gr::spacetime
