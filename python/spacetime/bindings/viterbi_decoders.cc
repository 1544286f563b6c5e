#include "bindings.h"

#include <gnuradio/spacetime/coherent_decoder.h>
#include <gnuradio/spacetime/ewd_decoder.h>
#include <gnuradio/spacetime/glrt_decoder.h>
#include <gnuradio/spacetime/pilot_decoder.h>

namespace gr::spacetime
{
namespace
{

using namespace py::literals;

template <typename Block>
void bind_survivor_decoder(py::module_& module, const char* name, const char* summary)
{
    py::class_<Block, decoder, typename Block::sptr>(module, name, summary)
        .def(py::init(&Block::make), "frame"_a, "n_rx"_a, "forgetting"_a = 1.0, "exact"_a = false,
             "carry_weight"_a = py::none(), "initial_channel"_a = std::vector<gr_complex>(),
             "omega0"_a = 0.0,
             "forgetting: the weight left to a sample one symbol later, 0.5 to 1. exact: score "
             "by the exact least-squares residual. carry_weight: pilot blocks that the last "
             "frame's estimate is worth (0 with pilots, 4 without). initial_channel: n_tx * n_rx "
             "gains for the first frame, rx fastest. omega0: TVST radians per block.")
        .def("set_forgetting", &Block::set_forgetting, "forgetting"_a);
}

void bind_viterbi_decoders(py::module_& module)
{
    py::class_<coherent_decoder, decoder, coherent_decoder::sptr>(
        module, "coherent_decoder",
        "Maximum likelihood, given the true channel on input n_rx: the bound for the others.")
        .def(py::init(&coherent_decoder::make), "frame"_a, "n_rx"_a, "noise_power"_a = 0.0,
             "omega0"_a = 0.0,
             "noise_power scales the log-likelihood ratios; 0 estimates it from each frame.")
        .def("set_noise_power", &coherent_decoder::set_noise_power, "noise_power"_a);

    py::class_<pilot_decoder, decoder, pilot_decoder::sptr>(
        module, "pilot_decoder", "Least squares on the pilots, then decoding with that estimate.")
        .def(py::init(&pilot_decoder::make), "frame"_a, "n_rx"_a, "interpolation"_a = "linear",
             "omega0"_a = 0.0,
             "interpolation, between periodic pilots: 'linear', 'hold' or 'average'.");

    bind_survivor_decoder<glrt_decoder>(
        module, "glrt_decoder", "Erez and Feder's GLRT: every survivor fits its own channel.");
    bind_survivor_decoder<ewd_decoder>(module, "ewd_decoder",
                                       "Erez and Feder's energy weighted variant of glrt_decoder.");
}

const bool viterbi_decoders_bound =
    add_bindings(binding_stage::derived_blocks, bind_viterbi_decoders);

} // namespace
} // namespace gr::spacetime
