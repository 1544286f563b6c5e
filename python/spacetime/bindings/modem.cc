#include "arguments.h"

#include <gnuradio/spacetime/packet_rx.h>
#include <gnuradio/spacetime/packet_transmitter.h>
#include <gnuradio/spacetime/packet_tx.h>
#include <gnuradio/spacetime/radio_impairments.h>

#include <pybind11/numpy.h>

#include <mutex>

namespace gr::spacetime
{
namespace
{

using namespace py::literals;

//! An engine that works without the GIL, for one Python thread at a time.
template <typename Engine>
struct guarded {
    template <typename... Arguments>
    explicit guarded(const Arguments&... arguments) : engine(arguments...)
    {
    }

    template <typename Work>
    auto use(Work work)
    {
        const py::gil_scoped_release released;
        const std::lock_guard<std::mutex> guard(turn);
        return work(engine);
    }

    Engine engine;
    std::mutex turn;
};

sample_rows array_of(const std::vector<std::vector<gr_complex>>& rows)
{
    sample_rows array({rows.size(), rows[0].size()});
    gr_complex* next = array.mutable_data();
    for (const auto& row : rows) {
        next = std::copy(row.begin(), row.end(), next);
    }
    return array;
}

constexpr std::pair<const char*, std::uint64_t packet_counts::*> packet_counters[] = {
    {"detected", &packet_counts::detected},
    {"header_failed", &packet_counts::header_failed},
    {"wrong_format", &packet_counts::wrong_format},
    {"crc_failed", &packet_counts::crc_failed},
    {"received", &packet_counts::received},
    {"lost", &packet_counts::lost}};

py::dict counts_by_name(const packet_counts& counts)
{
    py::dict named;
    for (const auto& [name, counter] : packet_counters) {
        named[name] = counts.*counter;
    }
    return named;
}

void bind_packet_format(py::module_& module)
{
    py::class_<packet_format> format(module, "packet_format",
                                     "What both ends of a radio link agree on.");
    format
        .def(py::init<const frame_format&, int, double, double, const std::string&>(), "frame"_a,
             "samples_per_symbol"_a = 4, "rolloff"_a = 0.35, "omega0"_a = 0.0, "fec"_a = "none")
        .def_static("fec_names", &packet_format::fec_names)
        .def_property_readonly("fec", &packet_format::fec)
        .def_property_readonly("frame", &packet_format::frame)
        .def_property_readonly("samples_per_symbol", &packet_format::samples_per_symbol)
        .def_property_readonly("rolloff", &packet_format::rolloff)
        .def_property_readonly("omega0", &packet_format::omega0)
        .def_property_readonly("n_tx", &packet_format::n_tx)
        .def("frames", &packet_format::frames, "packet_bytes"_a)
        .def("burst_samples", &packet_format::burst_samples, "packet_bytes"_a)
        .def("mean_power", &packet_format::mean_power, "peak"_a = packet_format::default_peak,
             "The mean power of a sample, summed over the antennas.")
        .def("channel_snr_db", &packet_format::channel_snr_db, "snr_db"_a,
             "peak"_a = packet_format::default_peak,
             "What to set in a rayleigh_channel that is fed the bursts' samples, for this Es/N0.");
    format.attr("version") = packet_format::version;
    format.attr("most_bytes") = packet_format::most_bytes;

    py::class_<modem_format>(module, "modem_format", "A packet_format or an ofdm_format.")
        .def(py::init<const packet_format&>(), "format"_a)
        .def(py::init<const ofdm_format&>(), "format"_a);
    py::implicitly_convertible<packet_format, modem_format>();
    py::implicitly_convertible<ofdm_format, modem_format>();
}

void bind_packet_transmitter(py::module_& module)
{
    using transmitter = guarded<packet_transmitter>;
    py::class_<transmitter>(module, "packet_transmitter", "packet_tx without a flowgraph.")
        .def(py::init<const modem_format&, double>(), "format"_a,
             "peak"_a = packet_format::default_peak)
        .def(
            "modulate",
            [](transmitter& self, const py::buffer& packet, long sequence) {
                if (const auto size = packet.request().itemsize; size != 1) {
                    throw py::value_error("packet has items of " + std::to_string(size) +
                                          " bytes; it must be bytes or an array of uint8");
                }
                const auto data = py::memoryview(packet).attr("tobytes")().cast<std::string>();
                const int bytes = static_cast<int>(std::min<std::size_t>(data.size(), INT_MAX));
                const packet_transmitter& sender = self.engine;
                sample_rows burst({sender.n_tx(), sender.burst_samples(bytes)});
                std::vector<gr_complex*> antennas(sender.n_tx());
                for (int tx = 0; tx < sender.n_tx(); ++tx) {
                    antennas[tx] = burst.mutable_data(tx);
                }
                self.use([&](packet_transmitter& engine) {
                    engine.modulate(reinterpret_cast<const std::uint8_t*>(data.data()), bytes,
                                    static_cast<std::uint16_t>(sequence), antennas.data());
                });
                return burst;
            },
            "packet"_a, "sequence"_a = 0,
            "One burst, (n_tx, samples). The sequence number is taken modulo 65536.");
}

void bind_packet_receiver(py::module_& module)
{
    struct packet : received_packet {
        std::size_t n_rx;
    };
    py::class_<packet>(module, "received_packet", "A burst whose header was sound.")
        .def("__repr__",
             [](const packet& self) {
                 return py::str("<packet {}: {} bytes, CRC {}, SNR {:.1f} dB>")
                     .format(self.sequence, self.payload.size(), self.crc_ok ? "sound" : "failed",
                             self.snr_db);
             })
        .def_property_readonly("payload",
                               [](const packet& self) {
                                   return py::bytes(
                                       reinterpret_cast<const char*>(self.payload.data()),
                                       self.payload.size());
                               })
        .def_readonly("crc_ok", &packet::crc_ok)
        .def_readonly("fec", &packet::fec, "The outer code that the header named.")
        .def_property_readonly("coded_bits",
                               [](const packet& self) { return 8 * self.body.size(); })
        .def_readonly("corrected_bits", &packet::corrected_bits,
                      "Of coded_bits, those that the outer code put right; 0 unless crc_ok.")
        .def_readonly("sequence", &packet::sequence)
        .def_readonly("snr_db", &packet::snr_db)
        .def_readonly("interference_db", &packet::interference_db,
                      "A nulled interferer's power over the noise; -inf if there was none.")
        .def_readonly("frequency_offset", &packet::frequency_offset, "In cycles per sample.")
        .def_readonly("clock_offset_ppm", &packet::clock_offset_ppm)
        .def_readonly("position", &packet::position, "The sample at which the first pulse peaks.")
        .def_property_readonly("channel",
                               [](const packet& self) {
                                   return sample_rows({self.channel.size() / self.n_rx, self.n_rx},
                                                      self.channel.data());
                               })
        .def_property_readonly("soft_symbols", [](const packet& self) {
            return sample_rows(self.soft_symbols.size(), self.soft_symbols.data());
        });

    using receiver = guarded<packet_receiver>;
    const auto gather = [](receiver& self, auto work) {
        std::vector<packet> packets;
        self.use([&](packet_receiver& engine) {
            work(engine, [&](const received_packet& found) {
                packets.push_back({found, static_cast<std::size_t>(engine.n_rx())});
            });
        });
        return packets;
    };
    py::class_<receiver>(module, "packet_receiver", "packet_rx without a flowgraph.")
        .def(py::init([](const modem_format& format, int n_rx, const std::string& decoder,
                         bool soft_symbols, int threads, const py::kwargs& options) {
                 auto made = std::make_unique<receiver>(format, n_rx, decoder,
                                                        options_from(options), threads);
                 made->engine.set_soft_symbols(soft_symbols);
                 return made;
             }),
             "format"_a, "n_rx"_a = 2, "decoder"_a = packet_receiver::default_decoder,
             "soft_symbols"_a = false, "threads"_a = 1)
        .def(
            "push",
            [gather](receiver& self, const sample_rows& samples) {
                const auto antennas = rows_of(samples, self.engine.n_rx());
                const auto count = samples.shape(1);
                return gather(self, [&](packet_receiver& engine, const auto& deliver) {
                    engine.push(antennas.data(), count, deliver);
                });
            },
            "samples"_a,
            "Takes (n_rx, samples) more, and gives the packets that they complete; check crc_ok.")
        .def(
            "flush",
            [gather](receiver& self) {
                return gather(self, [](packet_receiver& engine, const auto& deliver) {
                    engine.flush(deliver);
                });
            },
            "The stream ends or breaks here: gives the packets that were still awaited.")
        .def("counts",
             [](receiver& self) {
                 return counts_by_name(self.use([](auto& engine) { return engine.counts(); }));
             })
        .def(
            "format_problem",
            [](receiver& self) {
                return self.use([](auto& engine) { return engine.format_problem(); });
            },
            "Why the last burst counted in wrong_format was refused; empty if none was.");
}

//! Gives a class the constructor whose arguments are impairment_settings.
template <typename Class, typename Make>
Class& with_impairment_arguments(Class&& bound, Make make)
{
    return bound.def(
        py::init([make](int channels, double sample_rate, double clock_offset_ppm, double delay,
                        double skew, double frequency_offset, double linewidth, double iq_gain_db,
                        double iq_phase_deg, double gain_db, gr_complex dc, int bits,
                        double full_scale, std::int64_t drop_interval, std::int64_t drop_length,
                        std::int64_t seed, double interferer_amplitude, double interferer_frequency,
                        double interferer_bandwidth, double interferer_angle_deg, double click_rate,
                        double click_amplitude, int click_length, double saturation) {
            if (drop_interval < 0 || drop_length < 0) {
                throw py::value_error(
                    py::str("drop_interval is {} and drop_length {}; neither may be negative")
                        .format(drop_interval, drop_length));
            }
            return make(impairment_settings{channels,
                                            sample_rate,
                                            clock_offset_ppm,
                                            delay,
                                            skew,
                                            frequency_offset,
                                            linewidth,
                                            iq_gain_db,
                                            iq_phase_deg,
                                            gain_db,
                                            dc,
                                            bits,
                                            full_scale,
                                            static_cast<std::uint64_t>(drop_interval),
                                            static_cast<std::uint64_t>(drop_length),
                                            static_cast<std::uint64_t>(seed),
                                            interferer_amplitude,
                                            interferer_frequency,
                                            interferer_bandwidth,
                                            interferer_angle_deg,
                                            click_rate,
                                            click_amplitude,
                                            click_length,
                                            saturation});
        }),
        "channels"_a = 2, "sample_rate"_a = 1.0, "clock_offset_ppm"_a = 0.0, "delay"_a = 0.0,
        "skew"_a = 0.0, "frequency_offset"_a = 0.0, "linewidth"_a = 0.0, "iq_gain_db"_a = 0.0,
        "iq_phase_deg"_a = 0.0, "gain_db"_a = 0.0, "dc"_a = gr_complex(), "bits"_a = 0,
        "full_scale"_a = 1.0, "drop_interval"_a = 0, "drop_length"_a = 0, "seed"_a = 1,
        "interferer_amplitude"_a = 0.0, "interferer_frequency"_a = 0.0,
        "interferer_bandwidth"_a = 1.0, "interferer_angle_deg"_a = 30.0, "click_rate"_a = 0.0,
        "click_amplitude"_a = 1.0, "click_length"_a = 1, "saturation"_a = 0.0);
}

void bind_impairments(py::module_& module)
{
    using radio = guarded<impaired_radio>;
    with_impairment_arguments(
        py::class_<radio>(module, "impaired_radio", "radio_impairments without a flowgraph."),
        [](const impairment_settings& settings) { return std::make_unique<radio>(settings); })
        .def(
            "apply",
            [](radio& self, const sample_rows& samples) {
                const auto channels = rows_of(samples, self.engine.settings().channels);
                const auto count = samples.shape(1);
                return array_of(self.use(
                    [&](auto& engine) { return engine.apply(channels.data(), count).channels; }));
            },
            "samples"_a, "Takes (channels, samples) more, and gives what comes out meanwhile.")
        .def(
            "flush",
            [](radio& self) {
                return array_of(self.use([](auto& engine) { return engine.flush().channels; }));
            },
            "Ends the stream: gives what the delay still holds.");

    with_impairment_arguments(
        py::class_<radio_impairments, gr::block, gr::basic_block, radio_impairments::sptr>(
            module, "radio_impairments",
            "What a radio does to its channels. Delay and skew are in samples, frequencies in Hz."),
        &radio_impairments::make)
        .def("set_frequency_offset", &radio_impairments::set_frequency_offset, "hertz"_a)
        .def("set_linewidth", &radio_impairments::set_linewidth, "hertz"_a)
        .def("set_iq_imbalance", &radio_impairments::set_iq_imbalance, "gain_db"_a, "phase_deg"_a)
        .def("set_gain_db", &radio_impairments::set_gain_db, "gain_db"_a)
        .def("set_dc", &radio_impairments::set_dc, "dc"_a)
        .def("set_interferer", &radio_impairments::set_interferer, "amplitude"_a, "hertz"_a,
             "angle_deg"_a)
        .def("set_clicks", &radio_impairments::set_clicks, "per_second"_a, "amplitude"_a)
        .def("set_saturation", &radio_impairments::set_saturation, "magnitude"_a);
}

void bind_packet_blocks(py::module_& module)
{
    py::class_<packet_tx, gr::sync_block, gr::block, gr::basic_block, packet_tx::sptr>(
        module, "packet_tx", "PDUs in, on the port pdus; one stream of bursts per antenna out.")
        .def(py::init(&packet_tx::make), "format"_a, "continuous"_a = false,
             "peak"_a = packet_format::default_peak, "length_tag"_a = "burst_len",
             "sample_rate"_a = 0.0, "lead_time"_a = 0.1, "queue_seconds"_a = 0.0,
             "packet_bytes"_a = 0)
        .def("set_time_now", &packet_tx::set_time_now, "seconds"_a,
             "Tells the radio's time. Until then it is taken to be the host's Unix time.")
        .def("finish", &packet_tx::finish, "Ends the stream once every packet posted has left.")
        .def("sent", &packet_tx::sent)
        .def("refused", &packet_tx::refused)
        .def("dropped", &packet_tx::dropped, "Those of refused() that found the queue full.")
        .def("queued", &packet_tx::queued);

    py::class_<packet_rx, gr::block, gr::basic_block, packet_rx::sptr> receiver(
        module, "packet_rx",
        "One stream per antenna in; messages out on the ports pdus, symbols and counts. Further "
        "keywords are the decoder's options.");
    receiver
        .def(py::init([](const modem_format& format, int n_rx, const std::string& decoder,
                         double sample_rate, bool pass_failed, int threads,
                         const py::kwargs& options) {
                 return packet_rx::make(format, n_rx, decoder, sample_rate, pass_failed,
                                        options_from(options), threads);
             }),
             "format"_a, "n_rx"_a = 2, "decoder"_a = packet_receiver::default_decoder,
             "sample_rate"_a = 1.0, "pass_failed"_a = false, "threads"_a = 1)
        .def("counts", [](const packet_rx& self) { return counts_by_name(self.counts()); });
    for (const auto& counter : packet_counters) {
        receiver.def(counter.first, [member = counter.second](const packet_rx& self) {
            return self.counts().*member;
        });
    }
}

void bind_modem(py::module_& module)
{
    bind_packet_format(module);
    bind_packet_transmitter(module);
    bind_packet_receiver(module);
    bind_impairments(module);
    bind_packet_blocks(module);
}

const bool modem_bound = add_bindings(binding_stage::blocks, bind_modem);

} // namespace
} // namespace gr::spacetime
