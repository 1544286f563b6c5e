#pragma once

#include <gnuradio/spacetime/frame_format.h>

namespace gr::spacetime
{

/*!
 * \brief What both ends of a radio link agree on: an immutable value, cheap to copy.
 *
 * A burst is a preamble, a header, then as many frames as the coded packet and CRC fill, with short
 * markers in between. docs/air-format.md defines it.
 */
class SPACETIME_API packet_format
{
public:
    //! The newest version of the air format. Bursts without an outer code are sent in version 1.
    static constexpr int version = 2;
    static constexpr int most_bytes = 4096;
    static constexpr double default_peak = 0.9;

    /*!
     * \param samples_per_symbol 2 to 32
     * \param rolloff            of the root-raised-cosine pulse, 0.2 to 1
     * \param omega0             TVST's turn in radians per code block; 0 for none
     * \param fec                the transmitter's outer code, one of fec_names(). A receiver
     *                           reads it from each burst's header, whatever its own format says
     */
    explicit packet_format(const frame_format& frame, int samples_per_symbol = 4,
                           double rolloff = 0.35, double omega0 = 0.0,
                           const std::string& fec = "none");

    //! "none", "conv-1/2", "conv-3/4", "ldpc-1/2" and "ldpc-3/4".
    static std::vector<std::string> fec_names();

    const frame_format& frame() const { return d_frame; }
    int samples_per_symbol() const { return d_samples_per_symbol; }
    double rolloff() const { return d_rolloff; }
    double omega0() const { return d_omega0; }
    const std::string& fec() const { return d_fec; }
    int n_tx() const { return d_frame.n_tx(); }

    //! Frames that carry a packet of this length.
    int frames(int packet_bytes) const;
    //! Samples per antenna in its burst, filter tails and padding included.
    int burst_samples(int packet_bytes) const;
    /*!
     * Mean power of a sample, summed over antennas, when none may exceed `peak`. Noise of power N
     * per sample then gives an Es/N0 of mean_power * samples_per_symbol / N.
     */
    double mean_power(double peak = default_peak) const;
    //! What to set in a channel that is fed the bursts' samples, for this Es/N0.
    double channel_snr_db(double snr_db, double peak = default_peak) const;

private:
    frame_format d_frame;
    int d_samples_per_symbol;
    double d_rolloff;
    double d_omega0;
    std::string d_fec;
};

} // namespace gr::spacetime
