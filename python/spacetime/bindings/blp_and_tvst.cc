#include "bindings.h"

#include <gnuradio/spacetime/blp_decoder.h>
#include <gnuradio/spacetime/predictor_taps.h>
#include <gnuradio/spacetime/tvst_decoder.h>
#include <gnuradio/spacetime/tvst_modulator.h>
#include <gnuradio/spacetime/tvst_range.h>

namespace gr::spacetime
{
namespace
{

using namespace py::literals;

void bind_blp(py::module_& module)
{
    py::class_<blp_decoder, decoder, blp_decoder::sptr>(
        module, "blp_decoder",
        "Viterbi detection of a differential code, with the channel predicted from the last "
        "`order` blocks. `taps` is 'blind', 'yule-walker' (needs doppler and snr_db), 'rls' "
        "(trains on the pilot blocks) or 'two-block'.")
        .def(py::init(&blp_decoder::make), "frame"_a, "n_rx"_a, "order"_a = 2,
             "degree"_a = py::none(), "taps"_a = "blind", "doppler"_a = py::none(),
             "snr_db"_a = py::none(), "forgetting"_a = 0.0, "omega0"_a = 0.0);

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

    py::class_<tvst_decoder, decoder, tvst_decoder::sptr>(
        module, "tvst_decoder",
        "MAP detection of an orthogonal block code with a Bayesian channel tracker. A mu, eta or "
        "velocity_eta of 0 is derived from doppler and snr_db.")
        .def(py::init(&tvst_decoder::make), "frame"_a, "n_rx"_a, "omega0"_a, "doppler"_a = 0.0008,
             "snr_db"_a = 20.0, "mu"_a = 0.0, "eta"_a = 0.0, "velocity"_a = false,
             "velocity_eta"_a = 0.0, "soft"_a = true, "carry"_a = true, "unswap"_a = true);

    module.def("tvst_omega0_range", &tvst_omega0_range, "frame"_a, "doppler"_a,
               "The lowest and highest omega0 that keep the antennas' Doppler spectra apart.");
}

const bool blp_bound = add_bindings(binding_stage::derived_blocks, bind_blp);
const bool tvst_bound = add_bindings(binding_stage::derived_blocks, bind_tvst);

} // namespace
} // namespace gr::spacetime
