// Known packets, and the count of their errors at the far end of a radio link.
#include "bindings.h"

#include <gnuradio/spacetime/packet_error_meter.h>
#include <gnuradio/spacetime/prbs_packet_source.h>

namespace gr::spacetime
{
namespace
{

using namespace py::literals;

void bind_packet_measurement(py::module_& module)
{
    py::class_<prbs_packet_source, gr::block, gr::basic_block, prbs_packet_source::sptr>(
        module, "prbs_packet_source",
        "Test packets for packet_error_meter, on the port pdus: packet_rate a second, or with 0 "
        "none. It ends after `packets`, or with 0 never.")
        .def(py::init(&prbs_packet_source::make), "packet_bytes"_a = 252, "packet_rate"_a = 100.0,
             "packets"_a = 0)
        .def("set_packet_rate", &prbs_packet_source::set_packet_rate, "packet_rate"_a)
        .def("sent", &prbs_packet_source::sent);

    py::class_<packet_error_meter, gr::sync_block, gr::block, gr::basic_block,
               packet_error_meter::sptr>(
        module, "packet_error_meter",
        "Counts errors in prbs_packet_source's packets, on the port pdus. report_rate times a "
        "second it gives the rates over the last `window` seconds (0 for all) on outputs 0 (bits), "
        "1 (packets) and 2 (bits before error correction).")
        .def(py::init(&packet_error_meter::make), "window"_a = 2.0, "report_rate"_a = 20.0,
             "logarithmic"_a = false)
        .def("counts", &packet_error_meter::counts,
             "Everything since the start or the last reset. Its frames are packets.")
        .def("counts_before_fec", &packet_error_meter::counts_before_fec,
             "The same for the coded bits as they were detected.")
        .def("snr_db", &packet_error_meter::snr_db, "Of the latest packet; NaN before the first.")
        .def("frequency_offset", &packet_error_meter::frequency_offset,
             "Of the latest packet, in Hz; NaN before the first.")
        .def("reset", &packet_error_meter::reset);
}

const bool packet_measurement_bound =
    add_bindings(binding_stage::derived_blocks, bind_packet_measurement);

} // namespace
} // namespace gr::spacetime
