// A 2x2 link in C++: test pattern, encoder, fading channel, GLRT decoder, error count.
#include <gnuradio/spacetime/encoder.h>
#include <gnuradio/spacetime/error_rate_monitor.h>
#include <gnuradio/spacetime/glrt_decoder.h>
#include <gnuradio/spacetime/prbs_source.h>
#include <gnuradio/spacetime/rayleigh_channel.h>
#include <gnuradio/top_block.h>

#include <iostream>

namespace st = gr::spacetime;

int main()
{
    constexpr int antennas = 2;
    constexpr int frames = 10000;
    constexpr double snr_db = 18;
    const st::frame_format frame(st::code("tsc-16qam-16"));

    const auto source = st::prbs_source::make(frame.payload_bytes(), frames);
    const auto encoder = st::encoder::make(frame);
    const auto channel = st::rayleigh_channel::make(antennas, antennas, snr_db, /*doppler=*/0,
                                                    /*hold=*/frame.symbols());
    const auto decoder = st::glrt_decoder::make(frame, antennas);
    const auto monitor = st::error_rate_monitor::make(frame.payload_bytes());

    const auto top = gr::make_top_block("link");
    top->connect(source, 0, encoder, 0);
    for (int antenna = 0; antenna < antennas; ++antenna) {
        top->connect(encoder, antenna, channel, antenna);
        top->connect(channel, antenna, decoder, antenna);
    }
    top->connect(decoder, 0, monitor, 0);
    top->run();

    const st::error_counts counts = monitor->counts();
    std::cout << counts.frames << " frames, bit error rate " << counts.bit_error_rate() << '\n';
}
