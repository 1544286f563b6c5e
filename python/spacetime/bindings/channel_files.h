// The `file` argument of every channel. channel_files.py reads it, and C++ gets the gains.
#pragma once

#include "arguments.h"

namespace gr::spacetime
{

//! `settings` has its antennas, file_tx and file_rx. `tones` is 0 for a flat channel.
template <typename Settings>
void take_channel_file(Settings& settings, const py::object& file, const py::object& axes,
                       const py::object& normalise, int tones = 0)
{
    const py::object found =
        py::module_::import("gnuradio.spacetime.channel_files")
            .attr("replayed")(file, settings.n_tx, settings.n_rx, settings.file_tx,
                              settings.file_rx, axes, normalise, tones);
    if (found.is_none()) {
        return;
    }
    const auto gains = found.attr("gains").cast<sample_rows>();
    settings.file = path_of(found.attr("name"));
    settings.file_tx = static_cast<int>(gains.shape(1));
    settings.file_rx = static_cast<int>(gains.shape(2));
    settings.file_gains =
        std::make_shared<const std::vector<gr_complex>>(gains.data(), gains.data() + gains.size());
}

} // namespace gr::spacetime
