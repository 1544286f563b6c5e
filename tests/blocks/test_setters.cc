// Every setter and getter, called while its block works. `./run sanitize` runs this under
// ThreadSanitizer.
#include "support/testing.h"

#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/spacetime/coherent_decoder.h>
#include <gnuradio/spacetime/encoder.h>
#include <gnuradio/spacetime/error_rate_monitor.h>
#include <gnuradio/spacetime/ewd_decoder.h>
#include <gnuradio/spacetime/glrt_decoder.h>
#include <gnuradio/spacetime/kalman_decoder.h>
#include <gnuradio/spacetime/list_decoder.h>
#include <gnuradio/spacetime/multipath_channel.h>
#include <gnuradio/spacetime/packet_error_meter.h>
#include <gnuradio/spacetime/packet_rx.h>
#include <gnuradio/spacetime/packet_tx.h>
#include <gnuradio/spacetime/prbs_packet_source.h>
#include <gnuradio/spacetime/prbs_source.h>
#include <gnuradio/spacetime/radio_impairments.h>
#include <gnuradio/spacetime/rayleigh_channel.h>
#include <gnuradio/spacetime/tvst_modulator.h>
#include <gnuradio/top_block.h>

#include <chrono>
#include <thread>

namespace gr::spacetime
{
namespace
{

//! Given 0 and 1 in turn.
using knob = std::function<void(double)>;

void chain(top_block& graph, const std::vector<basic_block_sptr>& blocks, int ports)
{
    for (std::size_t i = 1; i < blocks.size(); ++i) {
        for (int port = 0; port < ports; ++port) {
            graph.connect(blocks[i - 1], port, blocks[i], port);
        }
    }
}

//! Turns the knob until `progress` has been seen to change 20 times.
void turn_while_running(top_block& graph, const knob& turn,
                        const std::function<std::uint64_t()>& progress)
{
    constexpr int wanted = 20;
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(2);
    int changes = 0;
    std::uint64_t seen = 0;
    graph.start(256);
    for (int i = 0; changes < wanted && std::chrono::steady_clock::now() < deadline; ++i) {
        turn(i % 2);
        std::this_thread::sleep_for(std::chrono::microseconds(300));
        const std::uint64_t now = progress();
        changes += std::exchange(seen, now) != now ? 1 : 0;
    }
    graph.stop();
    graph.wait();
    CPPUNIT_ASSERT_EQUAL(wanted, changes);
}

// The knobs move so little that the link must go on working.
void turn_in_a_link(const frame_format& frame, const decoder::sptr& decoder, const knob& turn)
{
    constexpr double omega0 = 0.3;
    const auto graph = make_top_block("link");
    const auto coder = encoder::make(frame);
    const auto modulator = tvst_modulator::make(frame, omega0);
    const auto channel = rayleigh_channel::make(2, 2, 30, 1e-4);
    const auto monitor = error_rate_monitor::make();
    chain(*graph, {prbs_source::make(), coder}, 1);
    chain(*graph, {coder, modulator, channel}, 2);
    chain(*graph, {channel, decoder}, decoder->input_signature()->min_streams());
    chain(*graph, {decoder, monitor}, 1);
    graph->connect(decoder, 1, blocks::null_sink::make(sizeof(gr_complex)), 0);
    const auto turn_all = [&](double step) {
        turn(step);
        decoder->set_option("omega0", omega0 + 1e-12 * step);
        modulator->set_omega0(omega0 + 1e-12 * step);
        channel->set_snr_db(30 + step);
        channel->set_doppler(1e-4 * (1 + step));
    };
    int turns_in_lock = 0;
    turn_while_running(*graph, turn_all, [&] {
        turns_in_lock += monitor->locked() && monitor->counts().frames > 0 ? 1 : 0;
        monitor->reset();
        return decoder->frames() * (turns_in_lock > 0 && !decoder->kernel().empty() ? 1 : 0);
    });
    CPPUNIT_ASSERT(decoder->bad_frames() == 0 && decoder->dropped_frames() == 0);
    CPPUNIT_ASSERT(channel->snr_db() >= 30 && channel->doppler() > 0 && modulator->omega0() > 0);
}

frame_format alamouti_frame() { return frame_format(code("alamouti-qpsk")); }

TEST(the_viterbi_decoders_take_settings_while_running)
{
    const frame_format frame = alamouti_frame();
    const auto coherent = coherent_decoder::make(frame, 2, 0, 0.3);
    turn_in_a_link(frame, coherent, [&](double step) { coherent->set_noise_power(step); });
    turn_in_a_link(frame, decoder::make("pilot", frame, 2, {{"omega0", 0.3}}), [](double) {});
    const auto glrt = glrt_decoder::make(frame, 2, 1, false, {}, {}, 0.3);
    turn_in_a_link(frame, glrt, [&](double step) { glrt->set_forgetting(1 - 0.1 * step); });
    const auto ewd = ewd_decoder::make(frame, 2, 1, false, {}, {}, 0.3);
    turn_in_a_link(frame, ewd, [&](double step) { ewd->set_forgetting(1 - 0.1 * step); });
}

TEST(the_kalman_and_list_decoders_take_settings_while_running)
{
    const frame_format frame = alamouti_frame();
    const auto kalman = kalman_decoder::make(frame, 2, {}, {}, 0.3);
    turn_in_a_link(frame, kalman, [&](double step) {
        kalman->set_doppler(step > 0 ? std::optional(1e-3) : std::nullopt);
        kalman->set_snr_db(step > 0 ? std::nullopt : std::optional(30.0));
    });
    const auto list = list_decoder::make(frame, 2, 16, 0.3);
    turn_in_a_link(frame, list, [&](double /*step*/) { list->set_omega0(std::nullopt); });
}

TEST(the_blp_and_tvst_decoders_take_settings_while_running)
{
    const frame_format differential(code("diff-alamouti-bpsk"));
    const auto blp = decoder::make(
        "blp", differential, 2,
        {{"taps", "yule-walker"}, {"doppler", 0.01}, {"snr_db", 30.0}, {"omega0", 0.3}});
    turn_in_a_link(differential, blp, [&](double step) {
        blp->set_option("doppler", 0.01 * (1 + step));
        blp->set_option("snr_db", 30 + step);
        blp->set_option("forgetting", 0.5 * step);
    });
    const auto tvst = decoder::make("tvst", alamouti_frame(), 2, {{"omega0", 0.3}});
    turn_in_a_link(alamouti_frame(), tvst, [&](double step) {
        tvst->set_option("doppler", 1e-3 * (1 + step));
        tvst->set_option("snr_db", 20 + step);
        tvst->set_option("mu", 100 * step);
        tvst->set_option("eta", 1e-3 * step);
        tvst->set_option("velocity_eta", 1e-6 * step);
        for (const char* flag : {"velocity", "soft", "carry", "unswap"}) {
            tvst->set_option(flag, step);
        }
    });
}

TEST(the_modem_takes_settings_while_running)
{
    const packet_format format(alamouti_frame());
    const auto graph = make_top_block("modem");
    const auto sender = packet_tx::make(format, false, 0.9, "burst_len", 1e6);
    const auto radio = radio_impairments::make({2, 1e6});
    const auto receiver = packet_rx::make(format, 2, "glrt");
    const auto echoes = multipath_channel::make(2, 2, 1e6, "tdl-a", 1e-9, 0, 40);
    chain(*graph, {sender, echoes, radio, receiver}, 2);
    const auto source = prbs_packet_source::make(20);
    const auto meter = packet_error_meter::make(1, 200);
    graph->msg_connect(source, "pdus", sender, "pdus");
    graph->msg_connect(receiver, "pdus", meter, "pdus");
    chain(*graph, {meter, blocks::null_sink::make(sizeof(float))}, 1);
    const auto turn = [&](double step) {
        source->set_packet_rate(sender->queued() < 4 ? 200 + step : 0);
        if (meter->counts().frames > 3 &&
            std::isfinite(meter->snr_db() + meter->frequency_offset())) {
            meter->reset();
        }
        sender->set_time_now(step);
        echoes->set_snr_db(40 + step);
        echoes->set_doppler_hz(step);
        echoes->set_delay_spread(1e-9 * (1 + step));
        radio->set_frequency_offset(step);
        radio->set_linewidth(step);
        radio->set_iq_imbalance(0.1 * step, step);
        radio->set_interferer(1e-4 * step, 1e3, 30);
        radio->set_clicks(step, 1e-4);
        radio->set_saturation(10 + step);
        radio->set_gain_db(0.1 * step);
        radio->set_dc(gr_complex(1e-4 * step));
    };
    turn_while_running(*graph, turn, [&] {
        return std::min({source->sent(), sender->sent(), receiver->counts().received});
    });
    CPPUNIT_ASSERT(sender->refused() == 0);
}

} // namespace
} // namespace gr::spacetime
