#pragma once

#include <gnuradio/spacetime/detector.h>
#include <gnuradio/spacetime/mimo_channel.h>

namespace gr::spacetime
{

struct decoder_choice {
    std::string name;
    detector_options options;
};

//! One kind of error over a batch. The squares and the worst frame show how errors cluster.
struct error_count {
    std::uint64_t errors = 0;
    std::uint64_t squares = 0; //!< each frame's errors, squared and summed
    std::uint64_t worst = 0;   //!< the most in one frame
};

//! What one decoder made of a batch.
struct batch_counts {
    error_count bits;
    error_count symbols;
    error_count frames;
    //! Mean of |tracked gain - true gain|^2 over a frame's symbols and links, summed over frames.
    double channel_error = 0;
};

/*!
 * \brief Random payloads through encoder, channel and decoders, counted; without the scheduler.
 *
 * Every decoder sees the same frames. A batch starts from reset decoders and a new channel, so
 * its counts depend only on its arguments. One object serves one thread at a time.
 */
class SPACETIME_API simulator
{
public:
    /*!
     * \param channel       its `n_tx`, `seed` and `file_start` are ignored
     * \param omega0        the transmitter's TVST rate; a decoder knows it only from its options
     * \param channel_error measure batch_counts::channel_error, which takes time
     */
    simulator(const frame_format& frame, const channel_settings& channel,
              const std::vector<decoder_choice>& decoders, double omega0 = 0,
              bool channel_error = false);

    //! Decodes `warm_up` frames uncounted, then counts `frames`. Returns one entry per decoder.
    std::vector<batch_counts> run(std::uint64_t seed, int frames, int warm_up = 0);

    /*!
     * The symbols that a frame's symbol error rate is taken over: a trellis code's input symbols,
     * one a step, or the constellation symbols that other codes' blocks carry.
     */
    int data_symbols() const { return d_symbol_of_bit.back() + 1; }

private:
    void decode(detector& decoder, int slots);
    void score(int slot, batch_counts& counts) const;
    void count_errors(const std::uint8_t* sent, const std::uint8_t* decoded,
                      batch_counts& counts) const;

    frame_format d_frame;
    channel_settings d_channel;
    double d_omega0;
    std::vector<detector::uptr> d_decoders;
    std::vector<int> d_symbol_of_bit;

    // Frames go through each stage a few at a time; these hold that many.
    int d_slots;
    std::vector<std::uint8_t> d_payloads;
    std::vector<gr_complex> d_sent;     // [n_tx][slot][symbol]
    std::vector<gr_complex> d_received; // [n_rx][slot][symbol]
    std::vector<gr_complex> d_gains;    // empty if nothing needs the true channel

    std::vector<std::uint8_t> d_decoded;
    std::vector<gr_complex> d_track; // empty unless the channel error is measured
};

} // namespace gr::spacetime
