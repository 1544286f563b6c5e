#pragma once

#include <gnuradio/spacetime/detector.h>
#include <gnuradio/spacetime/modem_format.h>

#include <array>
#include <cmath>
#include <functional>

namespace gr::spacetime
{

struct received_packet {
    std::vector<std::uint8_t> payload;
    bool crc_ok = false;
    int sequence = 0;
    double snr_db = 0;           //!< Es/N0, averaged over the receive antennas
    double frequency_offset = 0; //!< cycles per sample
    double clock_offset_ppm = 0; //!< positive if the transmitter's clock is the faster
    //! Where the preamble's first pulse peaks, in samples since the first one pushed.
    double position = 0;
    std::vector<gr_complex> channel;      //!< [n_tx][n_rx] during the header, at input scale
    std::vector<gr_complex> soft_symbols; //!< empty unless asked for

    std::string fec = "none"; //!< the outer code that the header named
    //! Bits of `body` that the outer code put right; 0 unless crc_ok.
    int corrected_bits = 0;
    std::array<std::uint8_t, 8> header{};
    //! The frames' bytes as detected, before error correction and de-whitening.
    std::vector<std::uint8_t> body;
    //! An interferer that the antennas nulled in the header, over the noise; minus infinity for
    //! none. snr_db leaves it out.
    double interference_db = -HUGE_VAL;
};

//! Every detected burst ends in one of the next four counts.
struct packet_counts {
    std::uint64_t detected = 0;
    std::uint64_t header_failed = 0;
    std::uint64_t wrong_format = 0; //!< a sound header, of another version or frame format
    std::uint64_t crc_failed = 0;
    std::uint64_t received = 0;
    //! Sequence numbers skipped between sound headers: packets of which nothing came out. It falls
    //! again when a jump turns out to have been to another transmitter's numbers.
    std::uint64_t lost = 0;
};

/*!
 * \brief Finds, synchronises and decodes bursts, without the scheduler.
 *
 * Every burst is acquired afresh and the detector is reset for it, so packets may come from
 * unrelated transmitters and channels. One object serves one thread at a time.
 *
 * With several `threads`, the caller searches on while the others decode. The packets are the same
 * and in the same order, and the handler runs on the caller's thread before push() returns. So the
 * threads only help if a push holds several bursts.
 */
class SPACETIME_API packet_receiver
{
public:
    static constexpr int most_antennas = 4;
    static constexpr int most_threads = 64;
    static constexpr const char* default_decoder = "list";
    //! Sees every packet with a sound header, so check crc_ok. It lasts only for the call.
    using handler = std::function<void(const received_packet&)>;

    //! `decoder` and `options` are as for detector::make; omega0 comes from the format.
    packet_receiver(const modem_format& format, int n_rx,
                    const std::string& decoder = default_decoder,
                    const detector_options& options = {}, int threads = 1);
    ~packet_receiver();

    //! Takes `samples` more from each antenna, at any scale from 1e-12 to 1e12. NaN and infinity
    //! count as zero.
    void push(const gr_complex* const* antennas, std::size_t samples, const handler& deliver);
    //! The stream ends or breaks here: gives up waiting for the rest of a burst. More may follow.
    void flush(const handler& deliver);

    void set_soft_symbols(bool wanted);
    int n_rx() const;
    const packet_counts& counts() const;
    //! Why the last burst counted in wrong_format was refused; empty if none was.
    const std::string& format_problem() const;

private:
    class stages;
    std::unique_ptr<stages> d_stages;
};

} // namespace gr::spacetime
