// A code's whole definition as plain Python values, for values.py; and a name in place of a code.
#include "bindings.h"

#include <algorithm>

namespace gr::spacetime
{
namespace
{

// The structured bindings name every member, so that a new one cannot be forgotten here.
template <typename Action>
void each_member(symbol_tap& tap, Action action)
{
    auto& [symbol, period, antenna, gain, conjugated] = tap;
    action(symbol, period, antenna, gain, conjugated);
}

template <typename Action>
void each_member(trellis& step, Action action)
{
    auto& [states, bits, periods, n_tx, next_state, codewords, symbols, taps, rotations, dispersion,
           points] = step;
    action(states, bits, periods, n_tx, next_state, codewords, symbols, taps, rotations, dispersion,
           points);
}

template <typename Action>
void each_member(self_matching_parts& parts, Action action)
{
    auto& [upper, lower] = parts;
    action(upper, lower);
}

template <typename Action>
void each_member(code_definition& definition, Action action)
{
    auto& [name, family, constellation, section, tail, reference, differences, opening,
           self_matching] = definition;
    action(name, family, constellation, section, tail, reference, differences, opening,
           self_matching);
}

template <typename Value>
constexpr bool is_plain = std::is_arithmetic_v<Value> || std::is_same_v<Value, gr_complex> ||
                          std::is_same_v<Value, std::string>;

template <typename Value>
constexpr bool is_vector = false;
template <typename Element>
constexpr bool is_vector<std::vector<Element>> = true;

template <typename Value>
constexpr bool is_optional = false;
template <typename Inner>
constexpr bool is_optional<std::optional<Inner>> = true;

template <typename Value>
py::object state_of(Value& value)
{
    if constexpr (is_plain<Value>) {
        return py::cast(value);
    } else if constexpr (std::is_enum_v<Value>) {
        return py::cast(static_cast<int>(value));
    } else if constexpr (is_optional<Value>) {
        return value ? state_of(*value) : py::none();
    } else if constexpr (!is_vector<Value>) {
        py::list members;
        each_member(value, [&](auto&... member) { (members.append(state_of(member)), ...); });
        return members;
    } else if constexpr (is_plain<typename Value::value_type>) {
        return py::bytes(reinterpret_cast<const char*>(value.data()),
                         value.size() * sizeof(value[0]));
    } else {
        py::list elements;
        for (auto& element : value) {
            elements.append(state_of(element));
        }
        return elements;
    }
}

template <typename Value>
void restore(Value& value, const py::object& state)
{
    if constexpr (is_plain<Value>) {
        value = state.cast<Value>();
    } else if constexpr (std::is_enum_v<Value>) {
        value = static_cast<Value>(state.cast<int>());
    } else if constexpr (is_optional<Value>) {
        if (!state.is_none()) {
            restore(value.emplace(), state);
        }
    } else if constexpr (!is_vector<Value>) {
        const py::list members = state;
        std::size_t next = 0;
        each_member(value, [&](auto&... member) { (restore(member, members[next++]), ...); });
    } else if constexpr (is_plain<typename Value::value_type>) {
        const auto bytes = state.cast<std::string>();
        value.resize(bytes.size() / sizeof(value[0]));
        std::copy_n(bytes.data(), value.size() * sizeof(value[0]),
                    reinterpret_cast<char*>(value.data()));
    } else {
        for (const py::handle element : state) {
            restore(value.emplace_back(), py::reinterpret_borrow<py::object>(element));
        }
    }
}

// py::implicitly_convertible would turn "unknown code... Did you mean" into a bare TypeError.
PyObject* code_from_name(PyObject* given, PyTypeObject* /*wanted*/)
{
    const py::handle name(given);
    return py::isinstance<py::str>(name) ? py::cast(code(name.cast<std::string>())).release().ptr()
                                         : nullptr;
}

void bind_code_values(py::module_& module)
{
    py::detail::get_type_info(typeid(code))->implicit_conversions.push_back(code_from_name);
    module.def("_code_state", [](const code& value) {
        code_definition definition = value.definition();
        return state_of(definition);
    });
    module.def("_code_from_state", [](const py::object& state) {
        code_definition definition;
        restore(definition, state);
        return code(std::move(definition));
    });
}

const bool code_values_bound = add_bindings(binding_stage::engines, bind_code_values);

} // namespace
} // namespace gr::spacetime
