// What the packet layer asks of a waveform. It deals in a header and a body of bytes, and knows
// nothing of their meaning: lengths, CRCs and outer codes belong to the layer above.
#pragma once

#include <gnuradio/spacetime/detector.h>

#include <array>
#include <cmath>
#include <functional>
#include <optional>

namespace gr::spacetime
{

//! No waveform receives on more antennas.
constexpr int most_rx = 4;

using header_bytes = std::array<std::uint8_t, 8>;

//! The fields are those of received_packet.
struct burst_measurements {
    double snr_db = 0;
    double interference_db = -HUGE_VAL;
    double frequency_offset = 0;
    double clock_offset_ppm = 0;
    double position = 0;
    std::vector<gr_complex> channel;
};

/*!
 * A synchronised burst. Each waveform adds its symbols, channel estimate and noise, all by value,
 * so that one thread can decode it while another searches on.
 */
struct burst {
    virtual ~burst() = default;

    header_bytes header{};
    int body_bytes = 0;
    burst_measurements measured;
    //! No other burst starts inside this one, so the finder may skip it without awaiting its CRC.
    bool undisturbed = false;
};

class burst_modulator
{
public:
    virtual ~burst_modulator() = default;

    //! `body` has a size that waveform::body_bytes gave. Writes waveform::burst_samples samples.
    virtual void modulate(const header_bytes& header, const std::vector<std::uint8_t>& body,
                          gr_complex* const* antennas) = 0;
};

//! The packet layer's part in finding a burst.
class header_reader
{
public:
    virtual ~header_reader() = default;

    //! False if the header is damaged, so that the waveform may try it another way.
    virtual bool intact(const header_bytes& header) const = 0;
    //! Called once for each detected burst. Returns its body's size, or 0 to pass it by.
    virtual int admit(const header_bytes& header) = 0;
};

class burst_finder
{
public:
    virtual ~burst_finder() = default;

    //! Takes `count` samples from each antenna, starting at `from`.
    virtual void push(const gr_complex* const* antennas, std::size_t from, int count) = 0;
    //! The next burst that has arrived whole, or null. If the stream has `ended`, zeros follow it.
    virtual std::unique_ptr<burst> next(header_reader& reader, bool ended) = 0;
    /*!
     * The last burst was sound, so the search may go on from its end. Otherwise it goes on from
     * the preamble: where a radio dropped samples, the next burst starts inside the last.
     */
    virtual void skip_last() = 0;
};

//! One attempt at a burst's body.
struct body_estimate {
    std::vector<std::uint8_t> bytes;
    std::vector<gr_complex> soft_symbols; //!< empty unless wanted
    std::vector<float> llrs;              //!< log P(1)/P(0); empty unless wanted
    //! Replaces the burst's own, if a waveform measures while it decodes.
    std::optional<burst_measurements> measured;

    //! If `llrs` fail the check, it leaves here what the outer decoder made of `bytes` and `llrs`.
    //! A waveform may estimate its channel from these, and try again.
    std::vector<std::uint8_t> decided;
    std::vector<float> decided_llrs;
};

struct body_request {
    bool soft_symbols = false;
    bool llrs = false; //!< true if the body has an outer code
    //! True if the packet's CRC holds, which ends the attempts.
    std::function<bool(body_estimate&)> check;
};

//! Carries nothing from one burst to the next, so each thread may have its own.
class burst_decoder
{
public:
    virtual ~burst_decoder() = default;

    //! Offers one attempt or more to `request.check`, the cheapest first.
    virtual void decode(const burst& found, const body_request& request) = 0;
};

//! An immutable description, which makes the stages of both ends.
class waveform
{
public:
    virtual ~waveform() = default;

    //! The size of the smallest body that holds so many bytes.
    virtual int body_bytes(int least) const = 0;
    virtual int burst_samples(int body_bytes) const = 0;
    //! What both ends must agree on, for the header's fingerprint.
    virtual std::vector<int> agreed_fields() const = 0;
    //! The same in words, to follow "another frame format than this receiver's ".
    virtual std::string agreement() const = 0;

    //! No sample's magnitude exceeds `peak`.
    virtual std::unique_ptr<burst_modulator> make_modulator(double peak) const = 0;
    virtual std::unique_ptr<burst_finder> make_finder(int n_rx) const = 0;
    virtual std::unique_ptr<burst_decoder> make_decoder(int n_rx, const std::string& detector,
                                                        const detector_options& options) const = 0;
};

} // namespace gr::spacetime
