// What all detectors share, so that each one's file holds only its search.
#pragma once

#include "detectors/registry.h"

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

class frame_detector : public detector
{
public:
    const frame_format& frame() const final { return d_frame; }
    int n_rx() const final { return d_n_rx; }
    bool detect(const received_frame& received, const detection& result) final;
    void reset() final;
    void set_option(const std::string& name, double value) override;

protected:
    frame_detector(const frame_format& frame, int n_rx, const option_reader& options);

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

    //! Drops whatever is carried from frame to frame.
    virtual void forget() {}
    //! A bad frame went by in place of a search.
    virtual void skip_frame() {}

    //! Refuses a search that would keep more than limits::decisions of them.
    void check_decisions(long per_step) const;

    int n_tx() const { return d_n_tx; }
    int links() const { return d_n_tx * d_n_rx; }
    double omega0() const { return d_omega0; }
    //! For a search that finds the TVST rate itself. Keeps the phase continuous.
    void set_omega0(double omega0) { d_omega0 = omega0; }

private:
    bool load(const received_frame& received, observation& seen);
    void describe(const observation& seen, const detection& result);
    void clear(const detection& result) const;

    frame_format d_frame;
    int d_n_tx;
    int d_n_rx;
    double d_omega0;
    double d_tvst_phase = 0;
    volk::vector<gr_complex> d_samples;
    std::vector<int> d_inputs;
    std::vector<gr_complex> d_sent;
    std::vector<gr_complex> d_track;
};

} // namespace gr::spacetime
