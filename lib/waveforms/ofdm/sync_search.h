#pragma once

#include "samples/sample_history.h"
#include "waveforms/ofdm/interference_filter.h"
#include "waveforms/ofdm/tone_plan.h"

#include <deque>
#include <optional>

namespace gr::spacetime::ofdm
{

struct sync_candidate {
    std::int64_t start; //!< of the sync's periods, to about half of one
    double turn;        //!< the carrier's phase from one period to the next
};

/*!
 * Correlates the stream with itself one sync period later, which shows the sync at any timing,
 * carrier and channel. The stream is whitened first and each stretch divided by its own power, so
 * neither the noise's level nor an interferer changes the rate of false candidates.
 */
class sync_search
{
public:
    sync_search(const tone_plan& plan, int n_rx);

    void resume_at(std::int64_t start);
    //! Examines the next batch of samples, if all before `end` are enough for it.
    bool advance(sample_history& history, std::int64_t end);
    //! The next candidate in what has been examined.
    std::optional<sync_candidate> next();

    //! Samples before this have been examined.
    std::int64_t position() const { return d_next; }
    //! No candidate to come starts before this.
    std::int64_t oldest_start() const { return d_best ? d_best->start : d_window_start; }
    //! How far past a sample the search must read to have decided about it.
    int reach() const;

private:
    int d_n_rx;
    int d_stretch; // half a period
    int d_window;  // stretches in the sync that repeat
    int d_batch;
    interference_filter d_filter;
    sample_streams d_samples;
    sample_streams d_scratch;
    std::vector<float> d_energies;
    std::deque<each_rx<gr_complex>> d_repeats; // by stretch, from d_window_start on
    int d_white_batches = 0;                   // in a row
    std::int64_t d_window_start = 0;
    std::int64_t d_next = 0;
    std::optional<sync_candidate> d_best;
    float d_best_score = 0;
};

} // namespace gr::spacetime::ofdm
