#pragma once

#include <gnuradio/spacetime/detector_registry.h>

#include <volk/volk_alloc.hh>

namespace gr::spacetime
{

//! One frame as a search sees it: finite, and scaled to mean power 1 per receive antenna.
struct observation {
    const gr_complex* samples; //!< [symbol][n_rx]
    double amplitude;          //!< input = amplitude * samples; changes from frame to frame
    //! As received_frame::channel, so at input scale and without TVST; null unless needed.
    const gr_complex* channel;
    //! With TVST, antenna m of step k is turned by m * (tvst_phase + k * omega0) radians.
    double tvst_phase;
};

/*!
 * \brief What all detectors share, so that one's own code holds only its search.
 *
 * It flags bad frames, scales the others, follows the TVST phase and packs the bits. From the
 * decided path it derives soft symbols, the channel estimate and the SNR.
 */
class SPACETIME_API frame_detector : public detector
{
public:
    const frame_format& frame() const final { return d_frame; }
    int n_rx() const final { return d_n_rx; }
    std::string kernel() const override { return "scalar"; }
    //! Warns of a frame that cannot fix the channel's rotation, unless the channel is given.
    std::string caution() const override;
    bool detect(const received_frame& received, const detection& result) final;
    void detect_batch(const received_frame& received, int frames, const detection& result,
                      bool* sound) final;
    void reset() final;
    void set_option(const std::string& name, double value) override;
    void unset_option(const std::string& name) final;

protected:
    //! look_ahead() is shown up to `batch_frames` at once.
    frame_detector(const frame_format& frame, int n_rx, const option_set& options,
                   int batch_frames = 1);

    /*!
     * Sees the sound frames of a batch, which search() is then given one by one. Work that is
     * faster across frames belongs here, provided that it gives each frame what it would get
     * alone. Their TVST phases suppose that the rate holds.
     */
    virtual void look_ahead(const observation* /*seen*/, int /*frames*/) {}

    //! Writes the likeliest path, one input per step of the frame (0 for pilots and tail).
    virtual void search(const observation& seen, int* inputs) = 0;

    /*!
     * Writes the channel that the last search believes in, as [symbol][n_tx][n_rx], at the scale
     * of `seen.samples` and without TVST. `sent` is that search's path as it left the antennas,
     * [symbol][n_tx], TVST included. Returns the number of gains per receive antenna that were
     * fitted to this frame's own samples (0 for a prediction or the truth), which corrects the
     * SNR estimate. By default, one least-squares fit to the whole frame.
     */
    virtual double track_channel(const observation& seen, const gr_complex* sent,
                                 gr_complex* track);

    //! The path that track_channel's channel goes with, if the search output another.
    virtual const int* tracked_path(const int* inputs) const { return inputs; }

    //! Writes log P(1)/P(0) for each payload bit of the last search, if gives_llrs().
    virtual void bit_llrs(const observation& seen, const int* inputs, float* llrs);

    //! A live option is about to change. To refuse that, throw before changing anything.
    virtual void reconfigure(const option_set& /*options*/) {}

    //! Drops whatever is carried from frame to frame.
    virtual void forget() {}
    //! A bad frame went by in place of a search.
    virtual void skip_frame() {}

    //! Refuses a search that would keep more than limits::decisions of them.
    void check_decisions(long per_step) const;

    //! What the `kernel` option comes to on this CPU: "volk", or a Highway target.
    const std::string& chosen_kernel() const { return d_kernel; }
    int n_tx() const { return d_n_tx; }
    int links() const { return d_n_tx * d_n_rx; }
    double omega0() const { return d_omega0; }
    //! For a search that finds the TVST rate itself. Keeps the phase continuous.
    void set_omega0(double omega0) { d_omega0 = omega0; }
    //! For a search that finds the TVST phase to be off, in this frame and all later ones.
    void shift_tvst_phase(double angle) { d_tvst_phase += angle; }

private:
    void change_options(option_set options);
    bool load(const received_frame& received, int slot, observation& seen);
    void decide(observation& seen, const detection& result);
    double next_phase(double phase) const;
    void describe(const observation& seen, const detection& result);
    void clear(const detection& result) const;

    frame_format d_frame;
    int d_n_tx;
    int d_n_rx;
    option_set d_options;
    std::string d_kernel;
    double d_omega0;
    double d_tvst_phase = 0;
    volk::vector<gr_complex> d_samples; // [frame of the batch][symbol][n_rx]
    std::vector<observation> d_seen;    // the sound frames of the batch
    std::vector<char> d_sound;
    std::vector<int> d_inputs;
    std::vector<gr_complex> d_sent;
    std::vector<gr_complex> d_track;
};

} // namespace gr::spacetime
