#include "channel_files.h"

#include <gnuradio/spacetime/multipath_channel.h>

namespace gr::spacetime
{
namespace
{

using namespace py::literals;

//! Gives a class the constructor whose arguments are multipath_settings, then those of `More`.
template <typename... More, typename Class, typename Make, typename... Names>
Class& with_multipath_arguments(Class&& bound, Make make, const Names&... names)
{
    const multipath_settings usual;
    return bound.def(
        py::init([make](int n_tx, int n_rx, double sample_rate, const std::string& profile,
                        double delay_spread, double doppler_hz, double snr_db,
                        const py::object& seed, int hold, double tx_correlation,
                        double rx_correlation, const std::vector<double>& delays,
                        const std::vector<double>& powers_db, const py::object& file, int file_tx,
                        int file_rx, const py::object& file_start, int file_tones,
                        double file_spacing, const py::object& file_axes,
                        const py::object& normalise, More... more) {
            multipath_settings settings{n_tx,
                                        n_rx,
                                        sample_rate,
                                        profile,
                                        delay_spread,
                                        doppler_hz,
                                        snr_db,
                                        natural_number("seed", seed),
                                        hold,
                                        tx_correlation,
                                        rx_correlation,
                                        delays,
                                        powers_db,
                                        "",
                                        file_tx,
                                        file_rx,
                                        natural_number("file_start", file_start),
                                        file_tones,
                                        file_spacing};
            take_channel_file(settings, file, file_axes, normalise, file_tones);
            return make(settings, more...);
        }),
        "n_tx"_a = usual.n_tx, "n_rx"_a = usual.n_rx, "sample_rate"_a = usual.sample_rate,
        "profile"_a = usual.profile, "delay_spread"_a = usual.delay_spread, "doppler_hz"_a = 0.0,
        "snr_db"_a = usual.snr_db, "seed"_a = usual.seed, "hold"_a = 0, "tx_correlation"_a = 0.0,
        "rx_correlation"_a = 0.0, "delays"_a = usual.delays, "powers_db"_a = usual.powers_db,
        "file"_a = "", "file_tx"_a = 0, "file_rx"_a = 0, "file_start"_a = 0,
        "file_tones"_a = usual.file_tones, "file_spacing"_a = usual.file_spacing,
        "file_axes"_a = "", "normalise"_a = py::none(), names...);
}

sample_rows apply_multipath(multipath_fading& channel, const sample_rows& samples)
{
    const multipath_settings settings = channel.settings();
    const auto sent = rows_of(samples, settings.n_tx);
    const py::ssize_t count = samples.shape(1);
    sample_rows received({py::ssize_t{settings.n_rx}, count});
    std::vector<gr_complex*> antennas(settings.n_rx);
    for (int rx = 0; rx < settings.n_rx; ++rx) {
        antennas[rx] = received.mutable_data() + rx * count;
    }
    {
        const py::gil_scoped_release released;
        channel.apply(sent.data(), antennas.data(), count);
    }
    return received;
}

void bind_multipath(py::module_& module)
{
    with_multipath_arguments(
        py::class_<multipath_fading>(module, "multipath_fading",
                                     "multipath_channel without a flowgraph."),
        [](const multipath_settings& settings) { return multipath_fading(settings); })
        .def_static("profiles", &multipath_fading::profiles)
        .def("apply", &apply_multipath, "samples"_a,
             "Takes (n_tx, samples) more, and gives as many, (n_rx, samples).")
        .def("latency", &multipath_fading::latency,
             "Samples by which a path without delay comes out late.")
        .def(
            "paths",
            [](const multipath_fading& self) {
                std::vector<double> delays;
                std::vector<double> powers;
                for (const channel_path& path : self.paths()) {
                    delays.push_back(path.delay);
                    powers.push_back(path.power);
                }
                return std::pair(py::array(py::cast(delays)), py::array(py::cast(powers)));
            },
            "The paths' delays in seconds, and their powers, which sum to 1.")
        .def(
            "frequency_response",
            [](const multipath_fading& self, const std::vector<double>& frequencies) {
                const multipath_settings settings = self.settings();
                const int points = static_cast<int>(frequencies.size());
                return sample_rows({points, settings.n_tx, settings.n_rx},
                                   self.frequency_response(frequencies).data());
            },
            "frequencies"_a, "(frequencies, n_tx, n_rx) at the last sample put out. In Hz.")
        .def("set_snr_db", &multipath_fading::set_snr_db, "snr_db"_a)
        .def("set_doppler_hz", &multipath_fading::set_doppler_hz, "doppler_hz"_a)
        .def("set_delay_spread", &multipath_fading::set_delay_spread, "delay_spread"_a);

    with_multipath_arguments<int>(
        py::class_<multipath_channel, gr::sync_block, gr::block, gr::basic_block,
                   multipath_channel::sptr>(
            module, "multipath_channel",
            "Frequency-selective MIMO fading and noise. Delays are in seconds; hold > 0 draws an "
            "independent channel, or takes the file's next, every hold samples."),
        [](const multipath_settings& settings, int response_interval) {
            return multipath_channel::make(settings, response_interval);
        },
        "response_interval"_a = multipath_channel::default_response_interval)
        .def("set_snr_db", &multipath_channel::set_snr_db, "snr_db"_a)
        .def("set_doppler_hz", &multipath_channel::set_doppler_hz, "doppler_hz"_a)
        .def("set_delay_spread", &multipath_channel::set_delay_spread, "delay_spread"_a)
        .def("snr_db", &multipath_channel::snr_db)
        .def("doppler_hz", &multipath_channel::doppler_hz)
        .def("delay_spread", &multipath_channel::delay_spread)
        .def("latency", &multipath_channel::latency);
}

const bool multipath_bound = add_bindings(binding_stage::blocks, bind_multipath);

} // namespace
} // namespace gr::spacetime
