// The engines behind arrays.py and the sweeps. They check shapes and types before calling here.
#include "channel_files.h"

#include <gnuradio/spacetime/simulator.h>
#include <gnuradio/spacetime/transmitter.h>

#include <pybind11/numpy.h>

namespace gr::spacetime
{
namespace
{

template <typename Value>
using dense = py::array_t<Value, py::array::c_style>;

constexpr int batch_symbols = 4096;

// Symbols with a row per antenna, as the engines want it; NumPy frames are [symbol][antenna].
class antenna_planes
{
public:
    antenna_planes(int symbols, int antennas)
        : d_symbols(symbols), d_samples(symbols * antennas), d_rows(antennas)
    {
        for (int antenna = 0; antenna < antennas; ++antenna) {
            d_rows[antenna] = d_samples.data() + antenna * symbols;
        }
    }

    gr_complex* const* rows() { return d_rows.data(); }

    void load(const gr_complex* samples, int symbols)
    {
        each_sample(symbols, [&](gr_complex& sample, int place) { sample = samples[place]; });
    }

    void store(gr_complex* frames, py::ssize_t index)
    {
        gr_complex* frame = frames + index * d_samples.size();
        each_sample(d_symbols, [&](gr_complex sample, int place) { frame[place] = sample; });
    }

private:
    template <typename Action>
    void each_sample(int symbols, Action action)
    {
        const int antennas = static_cast<int>(d_rows.size());
        for (int antenna = 0; antenna < antennas; ++antenna) {
            gr_complex* row = d_rows[antenna];
            for (int symbol = 0; symbol < symbols; ++symbol) {
                action(row[symbol], symbol * antennas + antenna);
            }
        }
    }

    int d_symbols;
    std::vector<gr_complex> d_samples;
    std::vector<gr_complex*> d_rows;
};

// An optional array with a row per frame, to be walked without the GIL.
template <typename Value>
class frame_rows
{
public:
    frame_rows(const py::dict& arrays, const char* name)
    {
        if (arrays.contains(name)) {
            const auto array = arrays[name].cast<py::array>();
            d_data = static_cast<Value*>(const_cast<void*>(array.data()));
            d_row_size = array.size() / std::max<py::ssize_t>(array.shape(0), 1);
        }
    }

    Value* operator[](py::ssize_t frame) const { return d_data + frame * d_row_size; }

private:
    Value* d_data = nullptr;
    py::ssize_t d_row_size = 0;
};

channel_settings channel_from(const py::dict& given)
{
    channel_settings settings;
    const auto read = [&](const char* name, auto& field) {
        if (!given.contains(name)) {
            return;
        }
        try {
            field = given[name].cast<std::decay_t<decltype(field)>>();
        } catch (const py::cast_error&) {
            throw py::value_error(std::string(name) + " cannot be " +
                                  std::string(py::repr(given[name])));
        }
    };
    read("n_tx", settings.n_tx);
    read("n_rx", settings.n_rx);
    read("snr_db", settings.snr_db);
    read("doppler", settings.doppler);
    read("hold", settings.hold);
    read("seed", settings.seed);
    read("k_factor", settings.k_factor);
    read("tx_correlation", settings.tx_correlation);
    read("rx_correlation", settings.rx_correlation);
    read("file_tx", settings.file_tx);
    read("file_rx", settings.file_rx);
    read("file_start", settings.file_start);
    const py::object get = given.attr("get");
    take_channel_file(settings, get("file"), get("file_axes", ""), get("normalise"));
    return settings;
}

dense<gr_complex> encode_frames(const frame_format& frame, const dense<std::uint8_t>& payloads,
                                double omega0)
{
    transmitter sender(frame, omega0);
    const py::ssize_t frames = payloads.shape(0);
    dense<gr_complex> sent(std::vector<py::ssize_t>{frames, frame.symbols(), frame.n_tx()});
    antenna_planes planes(frame.symbols(), frame.n_tx());
    const std::uint8_t* bytes = payloads.data();
    gr_complex* samples = sent.mutable_data();
    {
        const py::gil_scoped_release unlocked;
        for (py::ssize_t i = 0; i < frames; ++i) {
            sender.send(bytes + i * frame.payload_bytes(), planes.rows());
            planes.store(samples, i);
        }
    }
    return sent;
}

py::tuple fade_frames(const dense<gr_complex>& sent, const py::dict& keywords)
{
    const channel_settings settings = channel_from(keywords);
    mimo_channel channel(settings);
    const py::ssize_t frames = sent.shape(0);
    const int symbols = static_cast<int>(sent.shape(1));
    dense<gr_complex> received(std::vector<py::ssize_t>{frames, symbols, settings.n_rx});
    dense<gr_complex> gains(
        std::vector<py::ssize_t>{frames, symbols, settings.n_tx, settings.n_rx});
    antenna_planes before(symbols, settings.n_tx);
    antenna_planes after(symbols, settings.n_rx);
    const gr_complex* input = sent.data();
    gr_complex* output = received.mutable_data();
    gr_complex* truth = gains.mutable_data();
    {
        const py::gil_scoped_release unlocked;
        for (py::ssize_t i = 0; i < frames; ++i) {
            before.load(input + i * symbols * settings.n_tx, symbols);
            channel.apply(before.rows(), after.rows(), symbols,
                          truth + i * symbols * settings.n_tx * settings.n_rx);
            after.store(output, i);
        }
    }
    return py::make_tuple(received, gains);
}

// `arrays` holds the true channel, if any, and the outputs to fill.
void detect_frames(detector& decoder, const dense<gr_complex>& received, const py::dict& arrays)
{
    const frame_rows<const gr_complex> channel(arrays, "channel");
    const frame_rows<std::uint8_t> payloads(arrays, "payloads");
    const frame_rows<bool> bad(arrays, "bad");
    const frame_rows<gr_complex> soft_symbols(arrays, "soft_symbols");
    const frame_rows<gr_complex> estimate(arrays, "channel_estimate");
    const frame_rows<gr_complex> track(arrays, "channel_track");
    const frame_rows<float> snr_db(arrays, "snr_db");
    const frame_rows<float> llrs(arrays, "llrs");
    const int symbols = decoder.frame().symbols();
    const int batch = std::max(1, batch_symbols / symbols);
    antenna_planes planes(batch * symbols, decoder.n_rx());
    const py::ssize_t frames = received.shape(0);
    const gr_complex* samples = received.data();

    const py::gil_scoped_release unlocked;
    for (py::ssize_t i = 0; i < frames; i += batch) {
        const auto count = static_cast<int>(std::min<py::ssize_t>(batch, frames - i));
        planes.load(samples + i * symbols * decoder.n_rx(), count * symbols);
        decoder.detect_batch(
            {planes.rows(), channel[i]}, count,
            {payloads[i], soft_symbols[i], estimate[i], track[i], snr_db[i], llrs[i]}, bad[i]);
        std::transform(bad[i], bad[i] + count, bad[i], std::logical_not<>());
    }
}

std::unique_ptr<simulator> make_simulator(const frame_format& frame, const py::dict& channel,
                                          const py::list& decoders, double omega0,
                                          bool channel_error)
{
    std::vector<decoder_choice> choices;
    for (const auto& decoder : decoders) {
        const auto [name, options] = decoder.cast<std::pair<std::string, py::dict>>();
        choices.push_back({name, options_from(options)});
    }
    return std::make_unique<simulator>(frame, channel_from(channel), choices, omega0,
                                       channel_error);
}

// Takes (seed, frames) for each batch. Gives [batch][decoder] of the bit, symbol and frame
// counts, each as (errors, squares, worst), and the channel error.
py::list run_batches(simulator& link, const std::vector<std::pair<std::uint64_t, int>>& batches,
                     int warm_up)
{
    std::vector<std::vector<batch_counts>> results;
    {
        const py::gil_scoped_release unlocked;
        results.reserve(batches.size());
        for (const auto& [seed, frames] : batches) {
            results.push_back(link.run(seed, frames, warm_up));
        }
    }
    const auto triple = [](const error_count& count) {
        return py::make_tuple(count.errors, count.squares, count.worst);
    };
    py::list all;
    for (const auto& batch : results) {
        py::list decoders;
        for (const batch_counts& counts : batch) {
            decoders.append(py::make_tuple(triple(counts.bits), triple(counts.symbols),
                                           triple(counts.frames), counts.channel_error));
        }
        all.append(decoders);
    }
    return all;
}

// next_state[state][input] and codewords[state][input][period][antenna].
py::tuple section_arrays(const trellis& section)
{
    if (!section.is_listed()) {
        throw std::invalid_argument("this code has too many codewords to list");
    }
    std::vector<py::ssize_t> shape{section.states, section.inputs()};
    const dense<int> next_state(shape, section.next_state.data());
    shape.insert(shape.end(), {section.periods, section.n_tx});
    return py::make_tuple(next_state, dense<gr_complex>(shape, section.codewords.data()));
}

void bind_arrays(py::module_& module)
{
    module.def("_section", [](const code& value) { return section_arrays(value.section()); });
    module.def("_opening", [](const code& value) {
        return value.opening() == nullptr ? py::object(py::none())
                                          : section_arrays(*value.opening());
    });
    module.def("_symbol_gain",
               [](const code& value) { return std::abs(value.section().taps.at(0).gain); });
    module.def("_encode", encode_frames);
    module.def("_fade", fade_frames);

    py::class_<link_estimates>(module, "link_estimates",
                               "What a decoder has learned of the link; None where it has not.")
        .def_readonly("noise_power", &link_estimates::noise_power,
                      "Of one receive antenna's samples, at the input's scale.")
        .def_readonly("doppler", &link_estimates::doppler,
                      "fD Ts; 0 if the channel holds still over a frame.")
        .def_readonly("omega0", &link_estimates::omega0, "The TVST rate in radians per code block.")
        .def("__repr__", [](const link_estimates& found) {
            return py::str("link_estimates(noise_power={}, doppler={}, omega0={})")
                .format(found.noise_power, found.doppler, found.omega0);
        });

    py::class_<detector>(module, "_detector")
        .def(py::init([](const std::string& name, const frame_format& frame, int n_rx,
                         const py::dict& options) {
            return detector::make(name, frame, n_rx, options_from(options));
        }))
        .def("detect", detect_frames)
        .def("needs_channel", &detector::needs_channel)
        .def("gives_llrs", &detector::gives_llrs)
        .def("kernel", &detector::kernel)
        .def("reset", &detector::reset)
        .def("estimates", &detector::estimates)
        .def("caution", &detector::caution)
        .def("set_option", change_option<detector>);

    py::class_<simulator>(module, "_simulator")
        .def(py::init(&make_simulator))
        .def("run", run_batches)
        .def("data_symbols", &simulator::data_symbols);
}

const bool arrays_bound = add_bindings(binding_stage::engines, bind_arrays);

} // namespace
} // namespace gr::spacetime
