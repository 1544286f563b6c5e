// The named blocks of the four decoders that Erez and Feder compare.
#include <gnuradio/spacetime/coherent_decoder.h>
#include <gnuradio/spacetime/ewd_decoder.h>
#include <gnuradio/spacetime/glrt_decoder.h>
#include <gnuradio/spacetime/pilot_decoder.h>

#include <sstream>

namespace gr::spacetime
{
namespace
{

detector_options survivor_options(double forgetting, bool exact, std::optional<double> carry_weight,
                                  const std::vector<gr_complex>& initial_channel, double omega0)
{
    std::ostringstream gains;
    gains.imbue(std::locale::classic());
    gains.precision(9);
    for (const gr_complex gain : initial_channel) {
        gains << std::showpos << gain.real() << gain.imag() << "j ";
    }
    detector_options options = {{"forgetting", forgetting},
                                {"exact", exact ? 1.0 : 0.0},
                                {"initial_channel", gains.str()},
                                {"omega0", omega0}};
    if (carry_weight) {
        options["carry_weight"] = *carry_weight;
    }
    return options;
}

} // namespace

coherent_decoder::sptr coherent_decoder::make(const frame_format& frame, int n_rx,
                                              double noise_power, double omega0)
{
    return gnuradio::make_block_sptr<coherent_decoder>(
        "coherent", frame, n_rx,
        detector_options{{"noise_power", noise_power}, {"omega0", omega0}});
}

pilot_decoder::sptr pilot_decoder::make(const frame_format& frame, int n_rx,
                                        const std::string& interpolation, double omega0)
{
    return gnuradio::make_block_sptr<pilot_decoder>(
        "pilot", frame, n_rx,
        detector_options{{"interpolation", interpolation}, {"omega0", omega0}});
}

glrt_decoder::sptr glrt_decoder::make(const frame_format& frame, int n_rx, double forgetting,
                                      bool exact, std::optional<double> carry_weight,
                                      const std::vector<gr_complex>& initial_channel, double omega0)
{
    return gnuradio::make_block_sptr<glrt_decoder>(
        "glrt", frame, n_rx,
        survivor_options(forgetting, exact, carry_weight, initial_channel, omega0));
}

ewd_decoder::sptr ewd_decoder::make(const frame_format& frame, int n_rx, double forgetting,
                                    bool exact, std::optional<double> carry_weight,
                                    const std::vector<gr_complex>& initial_channel, double omega0)
{
    return gnuradio::make_block_sptr<ewd_decoder>(
        "ewd", frame, n_rx,
        survivor_options(forgetting, exact, carry_weight, initial_channel, omega0));
}

} // namespace gr::spacetime
