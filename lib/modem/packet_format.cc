#include <gnuradio/spacetime/packet_format.h>

#include "kernels/arguments.h"
#include "modem/burst_layout.h"
#include "modem/pulse.h"

namespace gr::spacetime
{

packet_format::packet_format(const frame_format& frame, int samples_per_symbol, double rolloff,
                             double omega0)
    : d_frame(frame),
      d_samples_per_symbol(in_range("samples_per_symbol", samples_per_symbol, 2, 32)),
      d_rolloff(in_range("rolloff", rolloff, 0.2, 1)),
      d_omega0(in_range("omega0", omega0, -M_PI, M_PI))
{
    // Both ends hold a whole burst in memory.
    constexpr long most_samples = 1L << 24;
    const long frames = (most_bytes + modem::crc_bytes - 1) / frame.payload_bytes() + 1;
    if (const long samples = frames * frame.symbols() * samples_per_symbol;
        samples > most_samples) {
        refuse("a packet of ", most_bytes, " bytes would take ", samples,
               " samples, and the limit is ", most_samples,
               "; lower samples_per_symbol, or send fewer pilots per payload byte");
    }
}

int packet_format::frames(int packet_bytes) const
{
    in_range("the packet's length in bytes", packet_bytes, 1, most_bytes);
    return modem::burst_layout(d_frame, packet_bytes).frames();
}

int packet_format::burst_samples(int packet_bytes) const
{
    in_range("the packet's length in bytes", packet_bytes, 1, most_bytes);
    return d_samples_per_symbol * (modem::burst_layout(d_frame, packet_bytes).symbols() +
                                   2 * modem::pulse_reach(d_rolloff) + modem::padding_symbols);
}

double packet_format::mean_power(double peak) const
{
    return std::pow(modem::transmit_gain(*this, in_range("peak", peak, 1e-6, 1)), 2);
}

} // namespace gr::spacetime
