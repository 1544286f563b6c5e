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
        .def("kernel", &decoder::kernel, "The arithmetic in use, as SPACETIME_KERNEL names it.")
        .def("set_option", &decoder::set_option, "name"_a, "value"_a);
}

const bool link_blocks_bound = add_bindings(binding_stage::blocks, bind_link_blocks);

} // namespace
} // namespace gr::spacetime
