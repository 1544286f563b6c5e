#pragma once

#include <gnuradio/spacetime/packet_format.h>

namespace gr::spacetime
{

/*!
 * \brief What both ends of an OFDM link agree on: an immutable value, cheap to copy.
 *
 * Seven eighths of the tones are used, and each carries the code along time, at one sample per
 * tone. docs/ofdm-air-format.md defines a burst.
 */
class SPACETIME_API ofdm_format
{
public:
    static constexpr int version = packet_format::version;
    static constexpr int most_bytes = packet_format::most_bytes;

    /*!
     * \param fft_size        64, 128, 256, 512 or 1024
     * \param prefix          in samples, up to `fft_size`; it should outlast the echoes
     * \param fec             the transmitter's outer code, one of packet_format::fec_names()
     * \param training_period the most symbols between training blocks, 4 to 64. The receiver
     *                        follows a Doppler of about 0.3 / training_period of the symbol rate
     */
    explicit ofdm_format(const spacetime::code& code, int fft_size = 64, int prefix = 16,
                         const std::string& fec = "ldpc-1/2", int training_period = 24);

    const spacetime::code& code() const { return d_code; }
    int fft_size() const { return d_fft_size; }
    int prefix() const { return d_prefix; }
    const std::string& fec() const { return d_fec; }
    int training_period() const { return d_training_period; }
    int n_tx() const { return d_code.n_tx(); }

    //! What a data tone carries, at one length. A burst's own frames are as long as it needs.
    frame_format frame() const;
    //! The tones in use, rising, in tone spacings from the carrier.
    std::vector<int> tones() const;
    //! Bytes on the data tones for a packet of this length: its CRC, outer code and filling too.
    int body_bytes(int packet_bytes) const;
    //! Samples per antenna in the burst of a packet of this length, padding included.
    int burst_samples(int packet_bytes) const;
    //! Mean power of a sample, summed over antennas. Each antenna's lies 9 dB under `peak`.
    double mean_power(double peak = packet_format::default_peak) const;
    //! What to set in a channel that is fed the bursts' samples, for this Es/N0 on a used tone.
    double channel_snr_db(double snr_db, double peak = packet_format::default_peak) const;

private:
    spacetime::code d_code;
    int d_fft_size;
    int d_prefix;
    std::string d_fec;
    int d_training_period;
};

} // namespace gr::spacetime
