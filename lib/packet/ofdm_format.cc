#include <gnuradio/spacetime/ofdm_format.h>

#include "packet/format_waveform.h"
#include "support/arguments.h"
#include "waveforms/ofdm/burst_layout.h"
#include "waveforms/ofdm/ofdm.h"

#include <cmath>

namespace gr::spacetime
{
namespace
{

ofdm::burst_format burst_format_of(const ofdm_format& format)
{
    return {format.code(), format.fft_size(), format.prefix(), format.training_period()};
}

int checked_fft_size(int size)
{
    if (size < 64 || size > 1024 || (size & (size - 1)) != 0) {
        refuse("fft_size is ", size, "; it must be 64, 128, 256, 512 or 1024");
    }
    return size;
}

} // namespace

std::unique_ptr<waveform> waveform_of(const ofdm_format& format)
{
    return ofdm::make_waveform(burst_format_of(format));
}

ofdm_format::ofdm_format(const spacetime::code& code, int fft_size, int prefix,
                         const std::string& fec, int training_period)
    : d_code(code), d_fft_size(checked_fft_size(fft_size)),
      d_prefix(in_range("prefix", prefix, 0, fft_size)), d_fec(fec::name_of(fec::find_scheme(fec))),
      d_training_period(in_range("training_period", training_period, 4, 64))
{
}

frame_format ofdm_format::frame() const
{
    return ofdm::typical_frame(ofdm::tone_plan(burst_format_of(*this)));
}

std::vector<int> ofdm_format::tones() const
{
    std::vector<int> numbers;
    for (const ofdm::tone& each : ofdm::tone_plan(burst_format_of(*this)).tones) {
        numbers.push_back(each.number);
    }
    return numbers;
}

int ofdm_format::body_bytes(int packet_bytes) const
{
    return body_bytes_of(*waveform_of(*this), fec::find_scheme(d_fec), packet_bytes);
}

int ofdm_format::burst_samples(int packet_bytes) const
{
    return waveform_of(*this)->burst_samples(body_bytes(packet_bytes));
}

double ofdm_format::mean_power(double peak) const { return ofdm::mean_power(n_tx(), peak); }

double ofdm_format::channel_snr_db(double snr_db, double peak) const
{
    return snr_db - 10 * std::log10(mean_power(peak) * ofdm::group_columns / ofdm::group_tones);
}

} // namespace gr::spacetime
