#include <gnuradio/spacetime/detector.h>

#include <gnuradio/spacetime/limits.h>

#include <algorithm>

namespace gr::spacetime
{
namespace
{

template <typename Value>
void step_over(Value*& values, int count)
{
    if (values != nullptr) {
        values += count;
    }
}

} // namespace

void detector::detect_batch(const received_frame& received, int frames, const detection& result,
                            bool* sound)
{
    const frame_format& format = frame();
    const int symbols = format.symbols();
    const int links = format.n_tx() * n_rx();
    const gr_complex* antennas[limits::receive_antennas] = {};
    std::copy_n(received.antennas, n_rx(), antennas);
    received_frame next{antennas, received.channel};
    detection place = result;
    for (int index = 0; index < frames; ++index) {
        const bool usable = detect(next, place);
        if (sound != nullptr) {
            sound[index] = usable;
        }
        for (const gr_complex*& antenna : antennas) {
            step_over(antenna, symbols);
        }
        step_over(next.channel, symbols * links);
        step_over(place.payload, format.payload_bytes());
        step_over(place.soft_symbols, format.soft_symbols());
        step_over(place.channel_estimate, links);
        step_over(place.channel_track, symbols * links);
        step_over(place.snr_db, 1);
        step_over(place.llrs, 8 * format.payload_bytes());
    }
}

} // namespace gr::spacetime
