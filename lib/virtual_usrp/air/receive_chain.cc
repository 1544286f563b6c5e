#include "virtual_usrp/air/receive_chain.h"

#include <gnuradio/spacetime/multipath_fading.h>

#include <cmath>

namespace gr::spacetime::virtual_usrp
{
namespace
{

template <typename Fading, typename Settings>
receive_chain::channel channel_of(const Settings& wanted)
{
    return [fading = std::make_shared<Fading>(wanted)](const gr_complex* const* sent,
                                                       gr_complex* const* received, int count) {
        fading->apply(sent, received, count);
    };
}

//! The only place that knows which kind of channel the air is.
receive_chain::channel make_channel(const settings& wanted, double rate)
{
    channel_settings flat = wanted.channel;
    if (wanted.profile.empty()) {
        flat.doppler = wanted.doppler_hz / rate;
        return channel_of<mimo_channel>(flat);
    }
    return channel_of<multipath_fading>(multipath_settings{
        antennas, antennas, rate, wanted.profile, wanted.delay_spread, wanted.doppler_hz,
        flat.snr_db, flat.seed, flat.hold, flat.tx_correlation, flat.rx_correlation});
}

impairment_settings at_rate(impairment_settings impairments, double rate)
{
    impairments.sample_rate = rate;
    return impairments;
}

} // namespace

receive_chain::receive_chain(const settings& wanted, double rate)
    : d_air(wanted.air), d_channel{make_channel(wanted, rate), make_channel(wanted, rate)},
      d_impairments(at_rate(wanted.impairments, rate)), d_radio(d_impairments)
{
}

const std::vector<std::vector<gr_complex>>& receive_chain::receive(const sample_window& window,
                                                                   const tuning& tuned)
{
    d_received[0].resize(window.count);
    d_received[1].resize(window.count);
    d_unused.resize(window.count);
    const auto hear = [&](int antenna, std::array<gr_complex*, antennas> received) {
        d_air.listen(window, tuned.frequency[antenna], d_sent);
        const gr_complex* const sent[] = {d_sent[0].data(), d_sent[1].data()};
        d_channel[antenna](sent, received.data(), window.count);
    };
    hear(0, {d_received[0].data(), d_received[1].data()});
    if (tuned.frequency[1] != tuned.frequency[0]) {
        hear(1, {d_unused.data(), d_received[1].data()});
    }
    for (int antenna = 0; antenna < antennas; ++antenna) {
        const auto gain =
            static_cast<float>(std::pow(10, (tuned.gain_db[antenna] - reference_gain_db) / 20));
        for (gr_complex& sample : d_received[antenna]) {
            sample *= gain;
        }
    }
    // The interferer and the clicks come from the air, so the gain raises them too.
    const double mean_gain_db = (tuned.gain_db[0] + tuned.gain_db[1]) / 2 - reference_gain_db;
    impairment_settings raised = d_impairments;
    raised.interferer_amplitude *= std::pow(10, mean_gain_db / 20);
    raised.click_amplitude *= std::pow(10, mean_gain_db / 20);
    d_radio.retune(raised);
    const gr_complex* const amplified[] = {d_received[0].data(), d_received[1].data()};
    return d_radio.apply(amplified, window.count).channels;
}

} // namespace gr::spacetime::virtual_usrp
