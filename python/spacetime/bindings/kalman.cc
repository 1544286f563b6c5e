#include "bindings.h"

#include <gnuradio/spacetime/kalman_theory.h>

#include <pybind11/numpy.h>

namespace gr::spacetime
{
namespace
{

using namespace py::literals;

void bind_kalman(py::module_& module)
{
    // py::vectorize cannot pass a const reference on.
    const auto mse_of = [](code& used, double doppler, double snr_db) {
        return kalman_mse(used, doppler, snr_db);
    };
    const auto ber_of = [](code& used, int n_rx, double snr_db, double mse) {
        return kalman_ber(used, n_rx, snr_db, mse);
    };
    module.def("kalman_mse", py::vectorize(mse_of), "code"_a, "doppler"_a, "snr_db"_a,
               "sigma^2: the settled filter's mean-square error in predicting a gain, if its "
               "model and its decisions are right. Takes numbers or arrays.");
    module.def("kalman_ber", py::vectorize(ber_of), "code"_a, "n_rx"_a, "snr_db"_a, "mse"_a,
               "Lam's equation (8) as a union bound on the bit error rate, when each gain is "
               "known to a mean-square error of mse. Takes numbers or arrays.");
}

const bool kalman_bound = add_bindings(binding_stage::derived_blocks, bind_kalman);

} // namespace
} // namespace gr::spacetime
