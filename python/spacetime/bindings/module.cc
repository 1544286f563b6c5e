#include "bindings.h"

#include <map>

namespace gr::spacetime
{
namespace
{

std::multimap<binding_stage, void (*)(py::module_&)>& binders()
{
    static std::multimap<binding_stage, void (*)(py::module_&)> added;
    return added;
}

} // namespace

bool add_bindings(binding_stage stage, void (*bind)(py::module_& module))
{
    binders().emplace(stage, bind);
    return true;
}

detector_options options_from(const py::dict& keywords)
{
    detector_options options;
    for (const auto& [key, value] : keywords) {
        const std::string name = py::str(key);
        if (py::isinstance<py::str>(value)) {
            options[name] = value.cast<std::string>();
        } else if (py::isinstance<py::sequence>(value) &&
                   py::getattr(value, "ndim", py::int_(1)).cast<int>() > 0) {
            const py::object flat = py::module_::import("numpy").attr("ravel")(value);
            options[name] =
                flat.attr("astype")("complex64").attr("tolist")().cast<std::vector<gr_complex>>();
        } else if (py::hasattr(value, "__float__")) {
            options[name] = value.attr("__float__")().cast<double>();
        } else if (!value.is_none()) {
            throw py::value_error(name + " is " + std::string(py::repr(value)) +
                                  "; it must be a number or a name");
        }
    }
    return options;
}

} // namespace gr::spacetime

PYBIND11_MODULE(spacetime_python, module)
{
    py::module_::import("gnuradio.gr");
    module.attr("__version__") = SPACETIME_VERSION;
    for (const auto& binder : gr::spacetime::binders()) {
        binder.second(module);
    }
}
