// The positional constructors of the decoders that have a C++ class. Any other decoder, and any
// further option, goes through decoder::make.
#include <gnuradio/spacetime/blp_decoder.h>
#include <gnuradio/spacetime/coherent_decoder.h>
#include <gnuradio/spacetime/ewd_decoder.h>
#include <gnuradio/spacetime/glrt_decoder.h>
#include <gnuradio/spacetime/kalman_decoder.h>
#include <gnuradio/spacetime/pilot_decoder.h>
#include <gnuradio/spacetime/tvst_decoder.h>

#include <gnuradio/spacetime/detector_registry.h>

namespace gr::spacetime
{
namespace
{

using argument = std::optional<option_value>;

argument as_argument(std::optional<double> number) { return number; }
argument as_argument(const std::string& word) { return word; }
argument as_argument(const std::vector<gr_complex>& gains) { return gains; }

//! `arguments` are the detector's first options, in the order of their descriptions.
template <typename Block, typename... Arguments>
typename Block::sptr make_named(const std::string& name, const frame_format& frame, int n_rx,
                                const Arguments&... arguments)
{
    const detector_kind kind = describe_detector(name);
    detector_options options;
    auto option = kind.options.begin();
    for (const argument& value : {as_argument(arguments)...}) {
        if (value) {
            options[option->name] = *value;
        }
        ++option;
    }
    return gnuradio::make_block_sptr<Block>(name, frame, n_rx, options);
}

} // namespace

coherent_decoder::sptr coherent_decoder::make(const frame_format& frame, int n_rx,
                                              double noise_power, double omega0)
{
    return make_named<coherent_decoder>("coherent", frame, n_rx, noise_power, omega0);
}

pilot_decoder::sptr pilot_decoder::make(const frame_format& frame, int n_rx,
                                        const std::string& interpolation, double omega0)
{
    return make_named<pilot_decoder>("pilot", frame, n_rx, interpolation, omega0);
}

glrt_decoder::sptr glrt_decoder::make(const frame_format& frame, int n_rx, double forgetting,
                                      bool exact, std::optional<double> carry_weight,
                                      const std::vector<gr_complex>& initial_channel, double omega0)
{
    return make_named<glrt_decoder>("glrt", frame, n_rx, forgetting, exact, carry_weight,
                                    initial_channel, omega0);
}

ewd_decoder::sptr ewd_decoder::make(const frame_format& frame, int n_rx, double forgetting,
                                    bool exact, std::optional<double> carry_weight,
                                    const std::vector<gr_complex>& initial_channel, double omega0)
{
    return make_named<ewd_decoder>("ewd", frame, n_rx, forgetting, exact, carry_weight,
                                   initial_channel, omega0);
}

blp_decoder::sptr blp_decoder::make(const frame_format& frame, int n_rx, int order,
                                    std::optional<int> degree, const std::string& taps,
                                    std::optional<double> doppler, std::optional<double> snr_db,
                                    double forgetting, double omega0)
{
    return make_named<blp_decoder>("blp", frame, n_rx, order, degree, taps, doppler, snr_db,
                                   forgetting, omega0);
}

tvst_decoder::sptr tvst_decoder::make(const frame_format& frame, int n_rx, double omega0,
                                      double doppler, double snr_db, double mu, double eta,
                                      bool velocity, double velocity_eta, bool soft, bool carry,
                                      bool unswap)
{
    return make_named<tvst_decoder>("tvst", frame, n_rx, omega0, doppler, snr_db, mu, eta, velocity,
                                    velocity_eta, soft, carry, unswap);
}

kalman_decoder::sptr kalman_decoder::make(const frame_format& frame, int n_rx,
                                          std::optional<double> doppler,
                                          std::optional<double> snr_db, double omega0, bool log_det,
                                          int parallel_blocks)
{
    return make_named<kalman_decoder>("kalman", frame, n_rx, doppler, snr_db, omega0, log_det,
                                      parallel_blocks);
}

void kalman_decoder::set_doppler(std::optional<double> doppler)
{
    doppler ? set_option("doppler", *doppler) : unset_option("doppler");
}

void kalman_decoder::set_snr_db(std::optional<double> snr_db)
{
    snr_db ? set_option("snr_db", *snr_db) : unset_option("snr_db");
}

} // namespace gr::spacetime
