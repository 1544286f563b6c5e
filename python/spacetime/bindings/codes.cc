#include "bindings.h"

#include <gnuradio/spacetime/code_distances.h>

#include <pybind11/numpy.h>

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

using complex_array = py::array_t<gr_complex, py::array::c_style | py::array::forcecast>;

std::vector<code::matrix> matrices_of(const std::string& what, const py::object& given)
{
    const auto array = complex_array::ensure(given);
    if (!array || array.ndim() != 3) {
        throw std::invalid_argument(what + " must be matrices of numbers, all of one size: "
                                           "[matrix][period][antenna]");
    }
    std::vector<code::matrix> matrices(array.shape(0), code::matrix(array.shape(1)));
    const gr_complex* entry = array.data();
    for (code::matrix& rows : matrices) {
        for (auto& row : rows) {
            row.assign(entry, entry + array.shape(2));
            entry += array.shape(2);
        }
    }
    return matrices;
}

code from_dispersion(const py::object& a, const py::object& b,
                     const std::variant<std::string, std::vector<gr_complex>>& constellation,
                     const std::string& name)
{
    const auto* named = std::get_if<std::string>(&constellation);
    const auto real_parts = matrices_of("a", a);
    return code::from_dispersion(
        real_parts, matrices_of("b", b),
        named != nullptr ? code::named_constellation(*named) : std::get<1>(constellation), name);
}

py::tuple dispersion_of(const code& value)
{
    const trellis& section = value.section();
    if (!section.is_linear()) {
        throw std::invalid_argument(value.name() + " is not a linear code");
    }
    const std::vector<py::ssize_t> shape{section.symbols, section.periods, section.n_tx};
    complex_array a(shape);
    complex_array b(shape);
    const int size = section.codeword_size();
    for (int entry = 0; entry < section.symbols * size; ++entry) {
        const gr_complex* real_part = &section.dispersion[entry + entry / size * size];
        a.mutable_data()[entry] = *real_part;
        b.mutable_data()[entry] = real_part[size] * gr_complex(0, -1);
    }
    return py::make_tuple(a, b);
}

complex_array codewords_of(const code& value, const std::optional<std::vector<int>>& inputs,
                           int state)
{
    constexpr int most_bits_unasked = 16;
    if (!inputs && value.block_bits() > most_bits_unasked) {
        throw std::invalid_argument(value.name() + " has 2^" + std::to_string(value.block_bits()) +
                                    " codewords; give the inputs of those that you want");
    }
    const int count = inputs ? static_cast<int>(inputs->size()) : value.section().inputs();
    complex_array codewords(std::vector<py::ssize_t>{count, value.block_symbols(), value.n_tx()});
    gr_complex* entry = codewords.mutable_data();
    for (int index = 0; index < count; ++index) {
        for (const auto& row : value.codeword(inputs ? (*inputs)[index] : index, state)) {
            entry = std::copy(row.begin(), row.end(), entry);
        }
    }
    return codewords;
}

py::array_t<std::uint8_t> bit_labels_of(const code& value)
{
    const auto points = static_cast<py::ssize_t>(value.constellation().size());
    const int bits = std::ilogb(2 * points - 1);
    py::array_t<std::uint8_t> labels(std::vector<py::ssize_t>{points, bits});
    for (int place = 0; place < points * bits; ++place) {
        labels.mutable_data()[place] = place / bits >> (bits - 1 - place % bits) & 1;
    }
    return labels;
}

std::pair<std::vector<int>, complex_array> pilots_of(const frame_format& frame)
{
    std::vector<int> symbols;
    std::vector<gr_complex> rows;
    for (const frame_step& step : frame.steps()) {
        const trellis& section = *step.section;
        for (int period = 0; step.role == step_role::pilot && period < section.periods; ++period) {
            symbols.push_back(step.first_symbol + period);
            const gr_complex* row = section.codeword(0) + period * section.n_tx;
            rows.insert(rows.end(), row, row + section.n_tx);
        }
    }
    const std::vector<py::ssize_t> shape{static_cast<py::ssize_t>(symbols.size()), frame.n_tx()};
    return {symbols, complex_array(shape, rows.data())};
}

void bind_codes(py::module_& module)
{
    py::class_<code>(module, "code", "A space-time code: an immutable value.")
        .def(py::init<const std::string&>(), "name"_a, "One of code.names(), in any letter case.")
        .def(py::init<const code&>(), "code"_a, "The same code.")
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
        .def_static("from_dispersion", from_dispersion, "a"_a, "b"_a, "constellation"_a,
                    "name"_a = "custom",
                    "A linear code: the sum over k of Re(s[k]) a[k] + j Im(s[k]) b[k], with a and "
                    "b as [symbol][period][antenna]. The constellation is its points by label, or "
                    "a name such as '16qam'. Both may have any scale.")
        .def_static(
            "from_codewords",
            [](const py::object& matrices, const std::string& name) {
                return code::from_codewords(matrices_of("the codewords", matrices), name);
            },
            "matrices"_a, "name"_a = "custom",
            "Any block code, from a power of two of matrices [input][period][antenna].")
        .def_static("named_constellation", &code::named_constellation, "name"_a,
                    "Gray-labelled 'bpsk', 'qpsk', '8psk', '16qam', '64qam' or '256qam'.")
        .def("codewords", codewords_of, "inputs"_a = py::none(), "state"_a = 0,
             "What these inputs, by default all, send from `state`: (input, period, antenna).")
        .def("dispersion", dispersion_of, "A linear code's a and b, at transmit power.")
        .def_property_readonly("bit_labels", bit_labels_of,
                               "Each constellation point's label as bits: (point, bit)")
        .def_property_readonly("is_linear", &code::is_linear)
        .def_property_readonly("is_orthogonal", &code::is_orthogonal)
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
        .def_property_readonly(
            "pilots", [](const frame_format& frame) { return pilots_of(frame).second; },
            "What each pilot period sends: (period, antenna)")
        .def_property_readonly(
            "pilot_positions", [](const frame_format& frame) { return pilots_of(frame).first; },
            "Where in the frame those periods lie")
        .def("with_payload", &frame_format::with_payload, "payload_bytes"_a);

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
