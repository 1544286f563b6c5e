#include <gnuradio/spacetime/option.h>

#include "support/arguments.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::spacetime
{
namespace
{

// As Python writes them: "0.3-1j, (1+0j), 2".
std::vector<gr_complex> parse_gains(const std::string& name, std::string text)
{
    const auto separates = [](char letter) {
        return std::string_view(",()[]").find(letter) != std::string_view::npos;
    };
    std::replace_if(text.begin(), text.end(), separates, ' ');
    std::vector<gr_complex> gains;
    std::istringstream words(text);
    for (std::string word; words >> word;) {
        std::istringstream parts(word);
        parts.imbue(std::locale::classic());
        float first = 0;
        float second = 0;
        const bool imaginary = word.back() == 'j';
        parts >> first;
        const bool has_both = imaginary && (parts.peek() == '+' || parts.peek() == '-');
        if (has_both) {
            parts >> second;
        }
        if (parts.fail() || (imaginary && parts.get() != 'j') || parts.get() != EOF) {
            refuse(name, " holds '", word, "'; write finite gains as in 0.3-1.2j");
        }
        gains.push_back(imaginary && !has_both ? gr_complex(0, first) : gr_complex(first, second));
    }
    return gains;
}

std::vector<gr_complex> checked_gains(const std::string& name, const option_value& value)
{
    if (const auto* text = std::get_if<std::string>(&value)) {
        return parse_gains(name, *text);
    }
    const auto* single = std::get_if<double>(&value);
    auto gains = single != nullptr ? std::vector<gr_complex>(1, static_cast<float>(*single))
                                   : std::get<std::vector<gr_complex>>(value);
    for (const gr_complex gain : gains) {
        if (!std::isfinite(gain.real()) || !std::isfinite(gain.imag())) {
            refuse(name, " holds ", gain, "; give finite gains");
        }
    }
    return gains;
}

std::string shown(const option_value& value)
{
    std::ostringstream text;
    if (const auto* number = std::get_if<double>(&value)) {
        text << *number;
    } else if (const auto* word = std::get_if<std::string>(&value)) {
        text << "'" << *word << "'";
    } else {
        text << "a list";
    }
    return text.str();
}

} // namespace

option_description option_description::real(std::string name, std::optional<double> fallback,
                                            double low, double high, std::string unit,
                                            std::string help)
{
    return {std::move(name), option_type::real, fallback, low, high, {},
            std::move(unit), std::move(help)};
}

option_description option_description::integer(std::string name, std::optional<int> fallback,
                                               int low, int high, std::string unit,
                                               std::string help)
{
    auto made = real(std::move(name), fallback, low, high, std::move(unit), std::move(help));
    made.type = option_type::integer;
    return made;
}

option_description option_description::flag(std::string name, bool fallback, std::string help)
{
    auto made = real(std::move(name), fallback ? 1 : 0, 0, 1, "", std::move(help));
    made.type = option_type::flag;
    return made;
}

option_description option_description::choice(std::string name, std::vector<std::string> choices,
                                              std::string help)
{
    if (choices.empty()) {
        refuse("the option ", name, " has no choices");
    }
    auto made = real(std::move(name), {}, 0, 0, "", std::move(help));
    made.type = option_type::choice;
    made.fallback = choices.front();
    made.choices = std::move(choices);
    return made;
}

option_description option_description::gains(std::string name, std::string help)
{
    auto made = real(std::move(name), {}, 0, 0, "", std::move(help));
    made.type = option_type::gains;
    made.fallback = std::vector<gr_complex>();
    return made;
}

option_description option_description::made_live() const
{
    if (type == option_type::choice || type == option_type::gains) {
        refuse("the option ", name, " cannot be live: only numbers and flags change in a run");
    }
    option_description copy = *this;
    copy.live = true;
    return copy;
}

option_value option_description::checked(const option_value& value) const
{
    if (type == option_type::gains) {
        return checked_gains(name, value);
    }
    if (type == option_type::choice) {
        if (const auto* word = std::get_if<std::string>(&value)) {
            return choices[find_name(name, *word, choices)];
        }
        refuse(name, " is ", shown(value), "; choose from: ", joined(choices));
    }
    const auto* number = std::get_if<double>(&value);
    const bool whole = type != option_type::real;
    if (number == nullptr || (whole && *number != std::floor(*number))) {
        refuse(name, " is ", shown(value), "; it must be a ", whole ? "whole " : "", "number from ",
               low, " to ", high);
    }
    return in_range(name, *number, low, high);
}

option_set::option_set(std::string owner, std::vector<option_description> descriptions,
                       const detector_options& given)
    : d_owner(std::move(owner)), d_descriptions(std::move(descriptions))
{
    for (const option_description& option : d_descriptions) {
        if (option.fallback) {
            d_values[option.name] = option.checked(*option.fallback);
        }
    }
    for (const auto& [name, value] : given) {
        const option_description& option = described(name);
        d_values[option.name] = option.checked(value);
    }
}

const option_description& option_set::described(const std::string& name) const
{
    std::vector<std::string> names;
    for (const option_description& option : d_descriptions) {
        if (option.name == name) {
            return option;
        }
        names.push_back(option.name);
    }
    return d_descriptions[find_name(d_owner + " option", name, names)];
}

template <typename Value>
const Value& option_set::get(const std::string& name) const
{
    const auto found = d_values.find(name);
    if (found == d_values.end() || !std::holds_alternative<Value>(found->second)) {
        throw std::logic_error("the " + d_owner + " option " + name + " has no such value");
    }
    return std::get<Value>(found->second);
}

double option_set::real(const std::string& name) const { return get<double>(name); }

std::optional<double> option_set::if_set(const std::string& name) const
{
    return d_values.count(described(name).name) != 0 ? std::optional(real(name)) : std::nullopt;
}

const std::string& option_set::choice(const std::string& name) const
{
    return get<std::string>(name);
}

const std::vector<gr_complex>& option_set::gains(const std::string& name) const
{
    return get<std::vector<gr_complex>>(name);
}

option_set option_set::with(const std::string& name, std::optional<double> value) const
{
    const option_description& option = described(name);
    if (!option.live) {
        refuse("the ", d_owner, " decoder has no option '", name,
               "' that can change while it runs");
    }
    option_set changed = *this;
    if (value || option.fallback) {
        changed.d_values[option.name] = value ? option.checked(*value) : *option.fallback;
    } else {
        changed.d_values.erase(option.name);
    }
    return changed;
}

} // namespace gr::spacetime
