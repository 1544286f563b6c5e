#include <gnuradio/spacetime/packet_format.h>

#include "packet/format_waveform.h"
#include "packet/packet_bytes.h"
#include "support/arguments.h"
#include "waveforms/single_carrier/single_carrier.h"

#include <cmath>

namespace gr::spacetime
{
namespace
{

single_carrier::burst_format burst_format_of(const packet_format& format)
{
    return {format.frame(), format.samples_per_symbol(), format.rolloff(), format.omega0()};
}

} // namespace

std::unique_ptr<waveform> waveform_of(const packet_format& format)
{
    return single_carrier::make_waveform(burst_format_of(format));
}

int body_bytes_of(const waveform& carrier, fec::scheme code, int packet_bytes)
{
    in_range("the packet's length in bytes", packet_bytes, 1, packet_format::most_bytes);
    return carrier.body_bytes(fec::least_coded_bytes(code, packet_bytes + crc_bytes));
}

packet_format::packet_format(const frame_format& frame, int samples_per_symbol, double rolloff,
                             double omega0, const std::string& fec)
    : d_frame(frame),
      d_samples_per_symbol(in_range("samples_per_symbol", samples_per_symbol, 2, 32)),
      d_rolloff(in_range("rolloff", rolloff, 0.2, 1)),
      d_omega0(in_range("omega0", omega0, -M_PI, M_PI)), d_fec(fec::name_of(fec::find_scheme(fec)))
{
    // Both ends hold a whole burst in memory.
    constexpr long most_samples = 1L << 24;
    if (const long samples =
            static_cast<long>(frames(most_bytes)) * frame.symbols() * samples_per_symbol;
        samples > most_samples) {
        refuse("a packet of ", most_bytes, " bytes would take ", samples,
               " samples, and the limit is ", most_samples,
               "; lower samples_per_symbol, or send fewer pilots per payload byte");
    }
}

std::vector<std::string> packet_format::fec_names() { return fec::scheme_names(); }

int packet_format::frames(int packet_bytes) const
{
    return body_bytes_of(*waveform_of(*this), fec::find_scheme(d_fec), packet_bytes) /
           d_frame.payload_bytes();
}

int packet_format::burst_samples(int packet_bytes) const
{
    const auto carrier = waveform_of(*this);
    return carrier->burst_samples(body_bytes_of(*carrier, fec::find_scheme(d_fec), packet_bytes));
}

double packet_format::mean_power(double peak) const
{
    return single_carrier::mean_power(burst_format_of(*this), peak);
}

double packet_format::channel_snr_db(double snr_db, double peak) const
{
    return snr_db - 10 * std::log10(mean_power(peak) * d_samples_per_symbol);
}

} // namespace gr::spacetime
