#include "bindings.h"

#include <gnuradio/spacetime/decoder.h>
#include <gnuradio/spacetime/encoder.h>

namespace gr::spacetime
{
namespace
{

using namespace py::literals;

void bind_link_blocks(py::module_& module)
{
    py::class_<encoder, gr::block, gr::basic_block, encoder::sptr>(
        module, "encoder", "Packed bytes in; one stream of symbols per transmit antenna out.")
        .def(py::init(&encoder::make), "frame"_a);

    py::class_<decoder, gr::block, gr::basic_block, decoder::sptr>(
        module, "decoder",
        "Any decoder by name. Outputs: payload, then optionally soft symbols, channel estimate, "
        "SNR in dB and, for list and coherent, log-likelihood ratios.")
        .def(py::init([](const std::string& name, const frame_format& frame, int n_rx,
                         const py::kwargs& options) {
                 return decoder::make(name, frame, n_rx, options_from(options));
             }),
             "name"_a, "frame"_a, "n_rx"_a)
        .def("frames", &decoder::frames, "Frames put out so far, bad ones included.")
        .def("bad_frames", &decoder::bad_frames, "Frames that held NaN, infinity or only zeros.")
        .def("dropped_frames", &decoder::dropped_frames, "Frames that a packet_len tag cut short.")
        // These wait for the block's thread, which needs the GIL if its detector is in Python.
        .def("kernel", &decoder::kernel, py::call_guard<py::gil_scoped_release>(),
             "The arithmetic in use: one of kernel_names().")
        .def("estimates", &decoder::estimates, py::call_guard<py::gil_scoped_release>(),
             "The noise power, Doppler and TVST rate, if this decoder estimates them.")
        .def("set_option", change_option<decoder>, "name"_a, "value"_a,
             py::call_guard<py::gil_scoped_release>(), "None puts it back to its default.");
}

const bool link_blocks_bound = add_bindings(binding_stage::blocks, bind_link_blocks);

} // namespace
} // namespace gr::spacetime
