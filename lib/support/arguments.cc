#include "support/arguments.h"

#include <algorithm>
#include <cctype>
#include <numeric>

namespace gr::spacetime
{
namespace
{

std::string folded(std::string name)
{
    for (char& letter : name) {
        letter = letter == '_' ? '-' : std::tolower(static_cast<unsigned char>(letter));
    }
    return name;
}

std::size_t edit_distance(const std::string& from, const std::string& to)
{
    std::vector<std::size_t> row(to.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char letter : from) {
        std::size_t diagonal = row[0]++;
        for (std::size_t i = 1; i < row.size(); ++i) {
            const std::size_t replaced = diagonal + (letter == to[i - 1] ? 0 : 1);
            diagonal = row[i];
            row[i] = std::min({replaced, row[i] + 1, row[i - 1] + 1});
        }
    }
    return row.back();
}

} // namespace

std::string joined(const std::vector<std::string>& names)
{
    std::string text;
    for (const auto& name : names) {
        text += (text.empty() ? "" : ", ") + name;
    }
    return text.empty() ? "none" : text;
}

std::size_t find_name(const std::string& what, const std::string& name,
                      const std::vector<std::string>& known)
{
    const std::string wanted = folded(name);
    std::size_t nearest_distance = 3 + wanted.size() / 6;
    std::string hint;
    for (std::size_t i = 0; i < known.size(); ++i) {
        const std::size_t distance = edit_distance(wanted, folded(known[i]));
        if (distance == 0) {
            return i;
        }
        if (distance < nearest_distance) {
            nearest_distance = distance;
            hint = " Did you mean '" + known[i] + "'?";
        }
    }
    refuse("unknown ", what, " '", name, "'.", hint, " Choose from: ", joined(known));
}

} // namespace gr::spacetime
