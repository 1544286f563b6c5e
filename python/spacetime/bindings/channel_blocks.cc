// The blocks that put a link to the test: the channel, a known payload, and an error count.
#include "channel_files.h"

#include <gnuradio/spacetime/error_rate_monitor.h>
#include <gnuradio/spacetime/prbs_source.h>
#include <gnuradio/spacetime/rayleigh_channel.h>

namespace gr::spacetime
{
namespace
{

using namespace py::literals;

rayleigh_channel::sptr make_channel(int n_tx, int n_rx, double snr_db, double doppler, int hold,
                                    const py::object& seed, double k_factor, double tx_correlation,
                                    double rx_correlation, const py::object& file, int file_tx,
                                    int file_rx, const py::object& file_start,
                                    const py::object& file_axes, const py::object& normalise)
{
    channel_settings settings{n_tx,
                              n_rx,
                              snr_db,
                              doppler,
                              hold,
                              natural_number("seed", seed),
                              k_factor,
                              tx_correlation,
                              rx_correlation,
                              "",
                              file_tx,
                              file_rx,
                              natural_number("file_start", file_start)};
    take_channel_file(settings, file, file_axes, normalise);
    return rayleigh_channel::make(settings);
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
             "file_rx"_a = 0, "file_start"_a = 0, "file_axes"_a = "", "normalise"_a = py::none())
        .def("set_snr_db", &rayleigh_channel::set_snr_db, "snr_db"_a)
        .def("set_doppler", &rayleigh_channel::set_doppler, "doppler"_a)
        .def("snr_db", &rayleigh_channel::snr_db)
        .def("doppler", &rayleigh_channel::doppler);
}

void bind_measurement_blocks(py::module_& module)
{
    py::class_<prbs_source, gr::sync_block, gr::block, gr::basic_block, prbs_source::sptr>(
        module, "prbs_source",
        "PRBS-31 as packed bytes, for error_rate_monitor. It ends after `frames` payloads, or "
        "with 0 never.")
        .def(py::init([](int payload_bytes, std::int64_t frames, const py::object& seed) {
                 return prbs_source::make(payload_bytes, frames, natural_number("seed", seed));
             }),
             "payload_bytes"_a = 16, "frames"_a = 0, "seed"_a = 1);

    py::class_<error_counts>(module, "error_counts", "What an error_rate_monitor has counted.")
        .def_readonly("bits", &error_counts::bits)
        .def_readonly("bit_errors", &error_counts::bit_errors)
        .def_readonly("frames", &error_counts::frames, "Frames that arrived")
        .def_readonly("frame_errors", &error_counts::frame_errors, "Arrived with a wrong bit")
        .def_readonly("lost_frames", &error_counts::lost_frames)
        .def_property_readonly("bit_error_rate", &error_counts::bit_error_rate,
                               "Of the bits that arrived")
        .def_property_readonly("frame_error_rate", &error_counts::frame_error_rate,
                               "Wrong or lost, of all frames")
        .def("__repr__", [](const error_counts& counts) {
            return py::str("error_counts(bits={}, bit_errors={}, frames={}, frame_errors={}, "
                           "lost_frames={})")
                .format(counts.bits, counts.bit_errors, counts.frames, counts.frame_errors,
                        counts.lost_frames);
        });

    py::class_<error_rate_monitor, gr::block, gr::basic_block, error_rate_monitor::sptr>(
        module, "error_rate_monitor",
        "Counts errors against prbs_source's pattern or, with `reference`, against input 1, and "
        "aligns itself. Every `interval` frames it gives the rates over the last `window` frames "
        "(0 for all) on outputs 0 (bits) and 1 (frames) and on the message port 'rates'.")
        .def(py::init([](int payload_bytes, bool reference, int window, int interval,
                         bool logarithmic, int search_frames, const py::object& seed) {
                 return error_rate_monitor::make(payload_bytes, reference, window, interval,
                                                 logarithmic, search_frames,
                                                 natural_number("seed", seed));
             }),
             "payload_bytes"_a = 16, "reference"_a = false, "window"_a = 0, "interval"_a = 100,
             "logarithmic"_a = false, "search_frames"_a = 256, "seed"_a = 1)
        .def("counts", &error_rate_monitor::counts, "Everything since the start or the last reset.")
        .def("locked", &error_rate_monitor::locked,
             "Whether one of the last 32 frames was recognised.")
        .def("reset", &error_rate_monitor::reset, "Clears the counts and keeps the alignment.");
}

const bool channel_blocks_bound = add_bindings(binding_stage::blocks, bind_channel_blocks);
const bool measurement_blocks_bound = add_bindings(binding_stage::blocks, bind_measurement_blocks);

} // namespace
} // namespace gr::spacetime
