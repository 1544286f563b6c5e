#include "bindings.h"

#include <gnuradio/spacetime/code_distances.h>

namespace gr::spacetime
{
namespace
{

using namespace py::literals;

const char* family_name(const code& value)
{
    constexpr const char* names[] = {"trellis", "block", "differential"};
    return names[static_cast<int>(value.family())];
}

void bind_codes(py::module_& module)
{
    py::class_<code>(module, "code", "A space-time code: an immutable value.")
        .def(py::init<const std::string&>(), "name"_a, "One of code.names(), in any letter case.")
        .def_static("names", &code::names)
        .def_static("from_generators", &code::from_generators, "generators"_a, "psk_order"_a,
                    "name"_a = "custom",
                    "A PSK trellis code, as in '02 20 | 01 10': bars separate the input bits, and "
                    "each group has one digit per antenna, for delay 0, 1, 2...")
        .def_static("from_table", &code::from_table, "constellation"_a, "next_state"_a, "outputs"_a,
                    "name"_a = "custom",
                    "Any trellis code, from next_state[state][input] and constellation labels "
                    "outputs[state][input][antenna].")
        .def_static("from_cyclic_group", &code::from_cyclic_group, "order"_a, "exponents"_a,
                    "name"_a = "custom",
                    "A differential code whose blocks differ by diag(w^(u l)), with w = "
                    "exp(2j pi / order) and one exponent u per antenna.")
        .def_static("asymmetric_from_cyclic_group", &code::asymmetric_from_cyclic_group, "order"_a,
                    "exponents"_a, "name"_a = "custom",
                    "Lam's Algorithm 2: from a cyclic group of order P^2, a block code of P "
                    "codewords that needs no pilot.")
        .def_property_readonly("name", &code::name)
        .def_property_readonly("family", family_name, "'trellis', 'block' or 'differential'")
        .def_property_readonly("constellation", &code::constellation, "Unit energy, by label")
        .def_property_readonly("n_tx", &code::n_tx)
        .def_property_readonly("states", &code::states)
        .def_property_readonly("block_bits", &code::block_bits)
        .def_property_readonly("block_symbols", &code::block_symbols)
        .def_property_readonly("rate", &code::rate, "Bits per symbol period")
        .def_property_readonly(
            "is_asymmetric", [](const code& value) { return value.opening() != nullptr; },
            "True if each frame's first data block comes from an asymmetric set")
        .def_property_readonly("is_self_matching", &code::is_self_matching)
        .def("__repr__", [](const code& value) { return "code('" + value.name() + "')"; });

    py::class_<frame_format>(module, "frame_format",
                             "What both ends of a link agree on: pilots, data, then any tail.")
        .def(py::init<const code&, int, int, double, bool, int, double, double, double>(), "code"_a,
             "payload_bytes"_a = 16, "pilot_blocks"_a = 1, "pilot_gain_db"_a = 0.0,
             "differential"_a = false, "pilot_period"_a = 0, "design_doppler"_a = 0.00637,
             "design_snr_db"_a = 15.0, "design_mse"_a = 0.0)
        .def_property_readonly("code", &frame_format::code)
        .def_property_readonly("payload_bytes", &frame_format::payload_bytes)
        .def_property_readonly("pilot_blocks", &frame_format::pilot_blocks)
        .def_property_readonly("pilot_gain_db", &frame_format::pilot_gain_db)
        .def_property_readonly("differential", &frame_format::differential)
        .def_property_readonly("pilot_period", &frame_format::pilot_period)
        .def_property_readonly("design_doppler", &frame_format::design_doppler)
        .def_property_readonly("design_snr_db", &frame_format::design_snr_db)
        .def_property_readonly("design_mse", &frame_format::design_mse)
        .def_property_readonly("n_tx", &frame_format::n_tx)
        .def_property_readonly("symbols", &frame_format::symbols, "Symbol periods per frame")
        .def_property_readonly("soft_symbols", &frame_format::soft_symbols,
                               "Soft symbols that a decoder gives per frame")
        .def("with_payload", &frame_format::with_payload, "payload_bytes"_a)
        .def("__repr__", [](const frame_format& frame) {
            return py::str("frame_format({!r}, payload_bytes={}, pilot_blocks={})")
                .format(frame.code(), frame.payload_bytes(), frame.pilot_blocks());
        });

    py::class_<code_distances>(module, "code_distances",
                               "Minima over a code's error events, each antenna at mean power 1.")
        .def_readonly("rank", &code_distances::rank, "n_tx for full diversity")
        .def_readonly("determinant", &code_distances::determinant)
        .def_readonly("trace", &code_distances::trace)
        .def_readonly("exhaustive", &code_distances::exhaustive,
                      "False if the trellis is too large, and these are only upper bounds")
        .def("__repr__", [](const code_distances& found) {
            return py::str(
                       "code_distances(rank={}, determinant={:.6g}, trace={:.6g}, exhaustive={})")
                .format(found.rank, found.determinant, found.trace, found.exhaustive);
        });
    module.def("minimum_distances", &minimum_distances, "code"_a,
               py::call_guard<py::gil_scoped_release>(), "Searches the code's error events.");
}

const bool codes_bound = add_bindings(binding_stage::values, bind_codes);

} // namespace
} // namespace gr::spacetime
