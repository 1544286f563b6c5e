#include "bindings.h"

#include <gnuradio/spacetime/rayleigh_channel.h>

namespace gr::spacetime
{
namespace
{

using namespace py::literals;

// pybind11 would answer a negative number with a TypeError that names nothing.
std::uint64_t natural_number(const char* name, const py::object& value)
{
    try {
        return value.cast<std::uint64_t>();
    } catch (const py::cast_error&) {
        throw py::value_error(name + (" is " + std::string(py::repr(value))) +
                              "; it must be a whole number from 0 to 2**64 - 1");
    }
}

rayleigh_channel::sptr make_channel(int n_tx, int n_rx, double snr_db, double doppler, int hold,
                                    const py::object& seed, double k_factor, double tx_correlation,
                                    double rx_correlation, const py::object& file, int file_tx,
                                    int file_rx, const py::object& file_start)
{
    const std::string path =
        file.is_none() ? "" : py::module_::import("os").attr("fsencode")(file).cast<std::string>();
    return rayleigh_channel::make({n_tx, n_rx, snr_db, doppler, hold, natural_number("seed", seed),
                                   k_factor, tx_correlation, rx_correlation, path, file_tx, file_rx,
                                   natural_number("file_start", file_start)});
}

void bind_channel_blocks(py::module_& module)
{
    py::class_<rayleigh_channel, gr::sync_block, gr::block, gr::basic_block,
               rayleigh_channel::sptr>(
        module, "rayleigh_channel",
        "Flat MIMO fading and noise. snr_db is Es/N0 per receive antenna and doppler is fD*Ts; "
        "hold > 0 draws an independent channel, or takes the file's next, every hold symbols. "
        "The optional output n_rx is the true channel.")
        .def(py::init(&make_channel), "n_tx"_a = 2, "n_rx"_a = 2, "snr_db"_a = 20.0,
             "doppler"_a = 0.0, "hold"_a = 0, "seed"_a = 1, "k_factor"_a = 0.0,
             "tx_correlation"_a = 0.0, "rx_correlation"_a = 0.0, "file"_a = "", "file_tx"_a = 0,
             "file_rx"_a = 0, "file_start"_a = 0)
        .def("set_snr_db", &rayleigh_channel::set_snr_db, "snr_db"_a)
        .def("set_doppler", &rayleigh_channel::set_doppler, "doppler"_a)
        .def("snr_db", &rayleigh_channel::snr_db)
        .def("doppler", &rayleigh_channel::doppler);
}

const bool channel_blocks_bound = add_bindings(binding_stage::blocks, bind_channel_blocks);

} // namespace
} // namespace gr::spacetime
