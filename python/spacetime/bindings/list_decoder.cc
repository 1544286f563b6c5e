#include "bindings.h"

#include <gnuradio/spacetime/list_decoder.h>

namespace gr::spacetime
{
namespace
{

using namespace py::literals;

void bind_list_decoder(py::module_& module)
{
    py::class_<list_decoder, decoder, list_decoder::sptr>(
        module, "list_decoder", "Decodes any frame format, told nothing about the link.")
        .def(py::init(&list_decoder::make), "frame"_a, "n_rx"_a, "survivors"_a = 64,
             "omega0"_a = py::none(),
             "survivors: the most paths kept at once, 1 to 1024. omega0: TVST radians per block, "
             "estimated if None.")
        .def("set_omega0", &list_decoder::set_omega0, "omega0"_a);
}

const bool list_decoder_bound = add_bindings(binding_stage::derived_blocks, bind_list_decoder);

} // namespace
} // namespace gr::spacetime
