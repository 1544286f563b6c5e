#include "bindings.h"

#include <gnuradio/spacetime/kalman_decoder.h>

namespace gr::spacetime
{
namespace
{

using namespace py::literals;

void bind_kalman(py::module_& module)
{
    py::class_<kalman_decoder, decoder, gr::block, gr::basic_block, kalman_decoder::sptr>(
        module, "kalman_decoder",
        "Lam's matrix Kalman decoder for block codes. doppler (fD Ts) and snr_db are estimated "
        "when None. log_det=None adds log det to the metric for 16-QAM only.")
        .def(py::init(&kalman_decoder::make), "frame"_a, "n_rx"_a, "doppler"_a = py::none(),
             "snr_db"_a = py::none(), "omega0"_a = 0.0, "log_det"_a = py::none(),
             "parallel_blocks"_a = 8)
        .def("set_doppler", &kalman_decoder::set_doppler, "doppler"_a, "None estimates it.")
        .def("set_snr_db", &kalman_decoder::set_snr_db, "snr_db"_a, "None estimates it.");
}

const bool kalman_bound = add_bindings(binding_stage::derived_blocks, bind_kalman);

} // namespace
} // namespace gr::spacetime
