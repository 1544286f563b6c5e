#pragma once

#include "detectors/list/first_pass_kernels.h"
#include "detectors/list/list_model.h"
#include <gnuradio/spacetime/frame_detector.h>

namespace gr::spacetime
{

/*!
 * Decodes frames side by side as if each had a constant channel: a fit to the pilots, then
 * decisions and fits in turn until they agree. It is told nothing, so that no frame's result
 * depends on another's.
 */
class first_pass
{
public:
    //! Null for a frame that it cannot take.
    static std::unique_ptr<first_pass> make(const frame_format& frame, int n_rx,
                                            const std::string& kernel);
    //! The most frames that a kernel takes at once.
    static constexpr int most_lanes = 16;

    first_pass(const frame_format& frame, first_pass_plan plan, int n_rx, first_pass_kernel kernel);

    //! Starts a batch. Nothing is computed until a frame of it is asked for.
    void look_ahead(const observation* seen, int frames);

    //! Of a frame of the batch, which is the one in hand from then on.
    constant_fit fit(int frame);
    void write_inputs(int* inputs) const;
    void write_llrs(double noise, float* llrs);
    //! The expected bit error rate.
    double doubtful_share();

private:
    first_pass_lanes job();
    void run_from(int frame);
    void weigh();

    first_pass_plan d_plan;
    first_pass_kernel d_kernel;
    int d_n_rx;
    int d_steps;
    double d_pilot_energy = 0; // of one antenna
    volk::vector<float> d_samples, d_sent, d_residuals, d_matched, d_gaps, d_gains, d_statistics;
    volk::vector<std::int32_t> d_metrics, d_margins, d_edge_metrics, d_ways, d_inputs;

    const observation* d_batch = nullptr;
    int d_frames = 0;
    int d_first = 0, d_end = 0; // the frames that the lanes hold
    int d_lane = 0;
    bool d_is_weighed = false;
};

} // namespace gr::spacetime
