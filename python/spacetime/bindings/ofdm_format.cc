#include "bindings.h"

#include <gnuradio/spacetime/modem_format.h>

namespace gr::spacetime
{
namespace
{

using namespace py::literals;

void bind_ofdm_format(py::module_& module)
{
    py::class_<ofdm_format> format(module, "ofdm_format",
                                   "What both ends of an OFDM link agree on.");
    format
        .def(py::init<const code&, int, int, const std::string&, int>(), "code"_a,
             "fft_size"_a = 64, "prefix"_a = 16, "fec"_a = "ldpc-1/2", "training_period"_a = 24)
        .def_property_readonly("code", &ofdm_format::code)
        .def_property_readonly("fft_size", &ofdm_format::fft_size)
        .def_property_readonly("prefix", &ofdm_format::prefix)
        .def_property_readonly("fec", &ofdm_format::fec)
        .def_property_readonly("training_period", &ofdm_format::training_period)
        .def_property_readonly("n_tx", &ofdm_format::n_tx)
        .def_property_readonly("tones", &ofdm_format::tones,
                               "Those in use, in tone spacings from the carrier.")
        .def_property_readonly("frame", &ofdm_format::frame,
                               "What a data tone carries, at one length.")
        .def("body_bytes", &ofdm_format::body_bytes, "packet_bytes"_a)
        .def("burst_samples", &ofdm_format::burst_samples, "packet_bytes"_a)
        .def("mean_power", &ofdm_format::mean_power, "peak"_a = packet_format::default_peak,
             "The mean power of a sample, summed over the antennas.")
        .def("channel_snr_db", &ofdm_format::channel_snr_db, "snr_db"_a,
             "peak"_a = packet_format::default_peak,
             "What to set in a channel that is fed the bursts' samples, for this Es/N0 on a tone.");
    format.attr("version") = ofdm_format::version;
    format.attr("most_bytes") = ofdm_format::most_bytes;
}

const bool ofdm_format_bound = add_bindings(binding_stage::engines, bind_ofdm_format);

} // namespace
} // namespace gr::spacetime
