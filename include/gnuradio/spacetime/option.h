#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/spacetime/api.h>

#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace gr::spacetime
{

using option_value = std::variant<double, std::string, std::vector<gr_complex>>;

//! A detector's settings by name, as in {{"forgetting", 0.98}}. Flags are 0 or 1.
using detector_options = std::map<std::string, option_value>;

enum class option_type { flag, integer, real, choice, gains };

/*!
 * \brief All that there is to say about one option. Its checks, its Python keyword, its place on
 * the command line, its GRC field and its row in the reference follow from this.
 */
struct SPACETIME_API option_description {
    std::string name;
    option_type type = option_type::real;
    std::optional<option_value> fallback; //!< the default; without one, the option may be unset
    double low = 0;
    double high = 0;
    std::vector<std::string> choices;
    std::string unit;
    std::string help;  //!< whole sentences, without the default or the range
    bool live = false; //!< can change in a run

    static option_description flag(std::string name, bool fallback, std::string help);
    static option_description integer(std::string name, std::optional<int> fallback, int low,
                                      int high, std::string unit, std::string help);
    static option_description real(std::string name, std::optional<double> fallback, double low,
                                   double high, std::string unit, std::string help);
    //! The first choice is the default.
    static option_description choice(std::string name, std::vector<std::string> choices,
                                     std::string help);
    //! Complex numbers, by default none. A command line gives them as text: "0.3-1j, 2".
    static option_description gains(std::string name, std::string help);

    option_description made_live() const;

    //! `value` in this option's own type and spelling. Throws std::invalid_argument.
    option_value checked(const option_value& value) const;
};

//! Checked values, with defaults filled in. Asking for an undescribed one is a std::logic_error.
class SPACETIME_API option_set
{
public:
    //! `owner` is named in errors, as in "unknown glrt option".
    option_set(std::string owner, std::vector<option_description> descriptions,
               const detector_options& given);

    bool flag(const std::string& name) const { return real(name) != 0; }
    int integer(const std::string& name) const { return static_cast<int>(real(name)); }
    double real(const std::string& name) const;
    std::optional<double> if_set(const std::string& name) const;
    const std::string& choice(const std::string& name) const;
    const std::vector<gr_complex>& gains(const std::string& name) const;

    //! Those that are set.
    const detector_options& values() const { return d_values; }

    //! A copy with one live option changed; with no value, back at its default.
    option_set with(const std::string& name, std::optional<double> value) const;

private:
    const option_description& described(const std::string& name) const;
    template <typename Value>
    const Value& get(const std::string& name) const;

    std::string d_owner;
    std::vector<option_description> d_descriptions;
    detector_options d_values;
};

} // namespace gr::spacetime
