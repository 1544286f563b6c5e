#pragma once

#include <gnuradio/spacetime/detector.h>

#include <pybind11/complex.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;

namespace gr::spacetime
{

//! Base classes and argument types must be bound before what uses them.
enum class binding_stage { values, engines, blocks, derived_blocks };

//! Call once per file, to initialise a constant at namespace scope.
bool add_bindings(binding_stage stage, void (*bind)(py::module_& module));

//! Keyword arguments as detector options; None stands for "not given".
detector_options options_from(const py::dict& keywords);

template <typename Owner>
void change_option(Owner& owner, const std::string& name, std::optional<double> value)
{
    value ? owner.set_option(name, *value) : owner.unset_option(name);
}

} // namespace gr::spacetime
