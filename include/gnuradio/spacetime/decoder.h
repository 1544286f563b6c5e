#pragma once

#include <gnuradio/block.h>
#include <gnuradio/spacetime/detector.h>

namespace gr::spacetime
{

/*!
 * \brief Any detector as a block. The named decoders derive from it and add only their arguments.
 *
 * Inputs: one complex stream per receive antenna, one sample per symbol, at any scale. A detector
 * that needs the true channel has one more: a vector of n_tx * n_rx gains per symbol.
 *
 * | Output | Item                                         | Per frame           |
 * |--------|----------------------------------------------|---------------------|
 * | 0      | payload byte                                 | payload_bytes       |
 * | 1      | soft symbol                                  | soft_symbols        |
 * | 2      | channel estimate, n_tx * n_rx, rx fastest    | 1                   |
 * | 3      | estimated SNR in dB                          | 1                   |
 * | 4      | log P(1)/P(0), where the detector gives it   | 8 * payload_bytes   |
 *
 * Outputs after 0 are optional, but GNU Radio allows no gaps: end a skipped one in a null sink.
 *
 * Frames are counted from the start of the stream, and realigned by a `packet_len` tag; a frame
 * that such a tag cuts short is dropped, counted and logged. A tagged frame's payload is tagged
 * with its own length. Other tags move to the matching item of each output. A frame that holds NaN,
 * infinity or only zeros gives zeros, tagged `bad_frame`.
 */
class SPACETIME_API decoder : public gr::block
{
public:
    using sptr = std::shared_ptr<decoder>;

    //! See detector::make.
    static sptr make(const std::string& name, const frame_format& frame, int n_rx,
                     const detector_options& options = {});

    decoder(const std::string& name, const frame_format& frame, int n_rx,
            const detector_options& options);
    ~decoder() override;

    std::uint64_t frames() const; //!< put out so far, bad ones included
    std::uint64_t bad_frames() const;
    std::uint64_t dropped_frames() const;
    std::string kernel() const;
    //! See detector::estimates. Safe while the flowgraph runs.
    link_estimates estimates() const;

    //! See detector::set_option. Safe while the flowgraph runs.
    void set_option(const std::string& name, double value);
    void unset_option(const std::string& name);

    bool check_topology(int inputs, int outputs) override;
    bool start() override;
    bool stop() override;
    void forecast(int noutput_items, gr_vector_int& ninput_items_required) override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

private:
    class framing;
    std::unique_ptr<framing> d_framing;
};

} // namespace gr::spacetime
