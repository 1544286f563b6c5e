// Python arguments that several bindings take.
#pragma once

#include "bindings.h"

#include <pybind11/numpy.h>

namespace gr::spacetime
{

using sample_rows = py::array_t<gr_complex, py::array::c_style | py::array::forcecast>;

inline std::vector<const gr_complex*> rows_of(const sample_rows& samples, int rows)
{
    if (samples.ndim() != 2 || samples.shape(0) != rows) {
        throw py::value_error(py::str("samples has shape {}; it must be (antennas={}, samples)")
                                  .format(samples.attr("shape"), rows));
    }
    std::vector<const gr_complex*> starts(rows);
    for (int row = 0; row < rows; ++row) {
        starts[row] = samples.data() + row * samples.shape(1);
    }
    return starts;
}

// pybind11 would answer a negative number with a TypeError that names nothing.
inline std::uint64_t natural_number(const char* name, const py::object& value)
{
    try {
        return value.cast<std::uint64_t>();
    } catch (const py::cast_error&) {
        throw py::value_error(name + (" is " + std::string(py::repr(value))) +
                              "; it must be a whole number from 0 to 2**64 - 1");
    }
}

inline std::string path_of(const py::object& file)
{
    return file.is_none() ? ""
                          : py::module_::import("os").attr("fsencode")(file).cast<std::string>();
}

} // namespace gr::spacetime
