#pragma once

#include <gnuradio/spacetime/frame_format.h>
#include <gnuradio/spacetime/option.h>

#include <optional>

namespace gr::spacetime
{

struct received_frame {
    const gr_complex* const* antennas = nullptr; //!< [n_rx][symbols], at any scale
    //! [symbol][n_tx][n_rx]; only for a detector that needs_channel()
    const gr_complex* channel = nullptr;
};

//! Where a detector puts one frame's results. All but `payload` may be null, and then cost nothing.
struct detection {
    std::uint8_t* payload = nullptr;    //!< [payload_bytes]
    gr_complex* soft_symbols = nullptr; //!< [soft_symbols], around the unit-energy constellation
    gr_complex* channel_estimate = nullptr; //!< [n_tx][n_rx] at the frame's end, at input scale
    gr_complex* channel_track = nullptr;    //!< [symbol][n_tx][n_rx], at input scale
    float* snr_db = nullptr;                //!< this frame's signal power over its noise power
    float* llrs = nullptr; //!< [8 * payload_bytes], log P(1)/P(0); only if gives_llrs()
};

//! What a detector has learned of the link. Whatever it does not estimate, or not yet, is empty.
struct link_estimates {
    std::optional<double> noise_power; //!< of one receive antenna's samples, at input scale
    std::optional<double> doppler;     //!< fD Ts; 0 if the channel holds still over a frame
    std::optional<double> omega0;      //!< the TVST rate in radians per code block
};

/*!
 * \brief Decodes frames, without the scheduler. Blocks, sweeps and NumPy callers all use this.
 *
 * A detector may carry what it has learned from one frame to the next, so give it frames in
 * order. One object serves one thread at a time.
 */
class SPACETIME_API detector
{
public:
    using uptr = std::unique_ptr<detector>;

    //! Throws std::invalid_argument for an unknown name or option, or a frame it cannot decode.
    static uptr make(const std::string& name, const frame_format& frame, int n_rx,
                     const detector_options& options = {});
    static std::vector<std::string> names();
    //! The detectors that can decode this frame format.
    static std::vector<std::string> names_for(const frame_format& frame);
    //! The options that the named detector takes; detector_registry.h describes them.
    static std::vector<std::string> option_names(const std::string& name);

    virtual ~detector() = default;

    virtual const frame_format& frame() const = 0;
    virtual int n_rx() const = 0;
    virtual bool needs_channel() const { return false; }
    virtual bool gives_llrs() const { return false; }
    //! The arithmetic in use: "volk", or a Highway target such as "avx2".
    virtual std::string kernel() const = 0;
    //! Why this frame format and these options will cost bits on any channel; empty if not.
    virtual std::string caution() const { return ""; }
    //! As of the last frame.
    virtual link_estimates estimates() const { return {}; }

    /*!
     * Returns false for a frame that holds NaN, infinity or only zeros. Its outputs are then all
     * zero, and later frames are not harmed.
     */
    virtual bool detect(const received_frame& received, const detection& result) = 0;

    /*!
     * Decodes `frames` frames that lie end to end in every array of `received` and `result`, and
     * writes what detect() would return for each to `sound`, unless that is null. The results
     * never depend on how frames are batched. Override it if a batch is faster than its frames.
     */
    virtual void detect_batch(const received_frame& received, int frames, const detection& result,
                              bool* sound);

    //! Forgets earlier frames, as if newly made.
    virtual void reset() = 0;

    //! Changes an option between frames. Throws std::invalid_argument if it is fixed or wrong.
    virtual void set_option(const std::string& name, double value) = 0;
    //! Puts it back to its default, which for some means that it is estimated.
    virtual void unset_option(const std::string& name);
};

} // namespace gr::spacetime
