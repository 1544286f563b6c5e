// Checks of what users pass in. They sit in the lowest layer because every layer refuses alike.
#pragma once

#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace gr::spacetime
{

//! Throws std::invalid_argument with the parts written one after another.
template <typename... Parts>
[[noreturn]] void refuse(const Parts&... parts)
{
    std::ostringstream message;
    (message << ... << parts);
    throw std::invalid_argument(message.str());
}

//! Returns `value` if it lies in [low, high]; NaN does not.
template <typename Value, typename Low, typename High>
Value in_range(const std::string& name, Value value, Low low, High high)
{
    if (!(value >= low && value <= high)) {
        refuse(name, " is ", value, "; it must be from ", low, " to ", high);
    }
    return value;
}

std::string joined(const std::vector<std::string>& names);

//! The index of `name` in `known`, in any letter case. A miss is refused, naming the nearest.
std::size_t find_name(const std::string& what, const std::string& name,
                      const std::vector<std::string>& known);

} // namespace gr::spacetime
