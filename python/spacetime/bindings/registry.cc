// The descriptions of detectors and their options, and detectors that are written in Python.
#include "bindings.h"

#include <gnuradio/spacetime/frame_detector.h>

#include <pybind11/numpy.h>

namespace gr::spacetime
{
namespace
{

using namespace py::literals;

// Any thread may drop the last reference, and only one that holds the GIL may free the object.
using shared_object = std::shared_ptr<py::object>;

shared_object shared(py::object object)
{
    return {new py::object(std::move(object)), [](py::object* held) {
                const py::gil_scoped_acquire locked;
                delete held;
            }};
}

//! Forwards to the adapter of decoders/registry.py, which checks what the user's code returns.
class python_detector final : public frame_detector
{
public:
    python_detector(const frame_format& frame, int n_rx, const option_set& options,
                    py::object adapter)
        : frame_detector(frame, n_rx, options, std::max(1, batch_symbols / frame.symbols())),
          d_needs_channel(adapter.attr("needs_channel").cast<bool>()),
          d_gives_llrs(adapter.attr("gives_llrs").cast<bool>()),
          d_adapter(shared(std::move(adapter)))
    {
    }

    bool needs_channel() const override { return d_needs_channel; }
    bool gives_llrs() const override { return d_gives_llrs; }
    std::string kernel() const override { return "python"; }

private:
    static constexpr int batch_symbols = 4096;

    int bits() const { return 8 * frame().payload_bytes(); }

    void look_ahead(const observation* seen, int frames) override
    {
        const py::gil_scoped_acquire locked;
        const int symbols = frame().symbols();
        py::array_t<gr_complex> received({frames, symbols, n_rx()});
        py::array_t<gr_complex> channel({d_needs_channel ? frames : 0, symbols, n_tx(), n_rx()});
        py::array_t<double> phases(frames);
        for (int i = 0; i < frames; ++i) {
            const auto amplitude = static_cast<float>(seen[i].amplitude);
            std::transform(seen[i].samples, seen[i].samples + symbols * n_rx(),
                           received.mutable_data(i),
                           [&](gr_complex sample) { return amplitude * sample; });
            if (d_needs_channel) {
                std::copy_n(seen[i].channel, symbols * links(), channel.mutable_data(i));
            }
            phases.mutable_at(i) = seen[i].tvst_phase;
        }
        const py::array_t<float, py::array::c_style | py::array::forcecast> llrs =
            d_adapter->attr("soft_bits")(received, channel, phases);
        d_llrs.assign(llrs.data(), llrs.data() + llrs.size());
        d_frames_done = 0;
    }

    void search(const observation& /*seen*/, int* inputs) override
    {
        const float* const llrs = &d_llrs[d_frames_done++ * bits()];
        for (const frame_step& step : frame().steps()) {
            int input = 0;
            for (int bit = step.first_bit; bit < step.first_bit + step.section->bits; ++bit) {
                input = input << 1 | (bit < bits() && llrs[bit] > 0 ? 1 : 0);
            }
            *inputs++ = input;
        }
    }

    void bit_llrs(const observation& /*seen*/, const int* /*inputs*/, float* llrs) override
    {
        std::copy_n(&d_llrs[(d_frames_done - 1) * bits()], bits(), llrs);
    }

    void reconfigure(const option_set& options) override
    {
        const py::gil_scoped_acquire locked;
        d_adapter->attr("reconfigure")(options.values());
    }

    void forget() override
    {
        const py::gil_scoped_acquire locked;
        d_adapter->attr("reset")();
    }

    bool d_needs_channel;
    bool d_gives_llrs;
    shared_object d_adapter;
    std::vector<float> d_llrs; // [frame of the batch][bit]
    int d_frames_done = 0;
};

void register_python(const std::string& name, const std::string& summary,
                     const std::vector<option_description>& options, py::object make,
                     py::object objection, bool replace)
{
    register_detector({name, summary, options,
                       [make = shared(std::move(make))](const frame_format& frame, int n_rx,
                                                        const option_set& given) {
                           const py::gil_scoped_acquire locked;
                           return std::make_unique<python_detector>(
                               frame, n_rx, given,
                               (*make)(frame_format(frame), n_rx, given.values()));
                       },
                       [objection = shared(std::move(objection))](const frame_format& frame) {
                           const py::gil_scoped_acquire locked;
                           return (*objection)(frame_format(frame)).cast<std::string>();
                       }},
                      replace);
}

py::object default_of(const option_description& option)
{
    py::object value = py::cast(option.fallback);
    if (value.is_none() || option.type == option_type::real) {
        return value;
    }
    return option.type == option_type::flag      ? py::bool_(value)
           : option.type == option_type::integer ? py::int_(value)
                                                 : value;
}

void bind_option(py::module_& module)
{
    using option = option_description;
    py::class_<option>(module, "option", "The description of one of a decoder's options.")
        .def_static("flag", &option::flag, "name"_a, "default"_a, "help"_a = "")
        .def_static("integer", &option::integer, "name"_a, "default"_a, "low"_a, "high"_a,
                    "unit"_a = "", "help"_a = "")
        .def_static("real", &option::real, "name"_a, "default"_a, "low"_a, "high"_a, "unit"_a = "",
                    "help"_a = "")
        .def_static("choice", &option::choice, "name"_a, "choices"_a, "help"_a = "",
                    "The first choice is the default.")
        .def_static("gains", &option::gains, "name"_a, "help"_a = "", "A list of complex numbers.")
        .def("made_live", &option::made_live, "A copy that can change while the decoder runs.")
        .def_readonly("name", &option::name)
        .def_property_readonly(
            "type",
            [](const option& described) {
                constexpr const char* names[] = {"flag", "integer", "real", "choice", "gains"};
                return names[static_cast<int>(described.type)];
            })
        .def_property_readonly("default", default_of, "None if the option may be unset")
        .def_readonly("low", &option::low)
        .def_readonly("high", &option::high)
        .def_readonly("choices", &option::choices)
        .def_readonly("unit", &option::unit)
        .def_readonly("help", &option::help)
        .def_readonly("live", &option::live)
        .def("__repr__", [](const option& described) {
            return py::str("<option {}={!r}>").format(described.name, default_of(described));
        });
}

void bind_registry(py::module_& module)
{
    bind_option(module);
    py::class_<detector_kind>(module, "decoder_description")
        .def_readonly("name", &detector_kind::name)
        .def_readonly("summary", &detector_kind::summary)
        .def_property_readonly("options", [](const detector_kind& kind) { return kind.options; });
    module.def("describe_decoder", &describe_detector, "name"_a, "Its summary and its options.");
    module.def("decoder_names", &detector::names, "Every decoder.");
    module.def("decoder_names", &detector::names_for, "frame"_a,
               "The decoders that can decode this frame format.");
    module.def("decoder_options", &detector::option_names, "name"_a,
               "The keyword options that the named decoder takes.");
    module.def("kernel_names", &kernel_names, "The kernels that this CPU can run.");
    module.def("_register_decoder", register_python);
}

const bool registry_bound = add_bindings(binding_stage::engines, bind_registry);

} // namespace
} // namespace gr::spacetime
