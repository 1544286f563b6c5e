#include "bindings.h"

#include <gnuradio/spacetime/predictor_taps.h>
#include <gnuradio/spacetime/tvst_modulator.h>
#include <gnuradio/spacetime/tvst_range.h>

namespace gr::spacetime
{
namespace
{

using namespace py::literals;

void bind_blp(py::module_& module)
{
    module.def("blp_taps", &blp_taps, "order"_a, "degree"_a,
               "The predictor with the least noise gain that follows any polynomial of `degree`. "
               "The first tap weighs the latest block.");
    module.def("yule_walker_taps", &yule_walker_taps, "order"_a, "doppler"_a, "snr_db"_a,
               "block_symbols"_a = 2,
               "The predictor with the least mean square error in Clarke's fading.");
}

void bind_tvst(py::module_& module)
{
    py::class_<tvst_modulator, gr::sync_block, gr::block, gr::basic_block, tvst_modulator::sptr>(
        module, "tvst_modulator",
        "Turns antenna m of block k by m * k * omega0 radians. With `doppler`, omega0 is checked "
        "against tvst_omega0_range.")
        .def(py::init(&tvst_modulator::make), "frame"_a, "omega0"_a, "doppler"_a = py::none())
        .def("omega0", &tvst_modulator::omega0)
        .def("set_omega0", &tvst_modulator::set_omega0, "omega0"_a,
             "Takes effect at the next frame.");

    module.def("tvst_omega0_range", &tvst_omega0_range, "frame"_a, "doppler"_a,
               "The lowest and highest omega0 that keep the antennas' Doppler spectra apart.");
}

const bool blp_bound = add_bindings(binding_stage::derived_blocks, bind_blp);
const bool tvst_bound = add_bindings(binding_stage::derived_blocks, bind_tvst);

} // namespace
} // namespace gr::spacetime
