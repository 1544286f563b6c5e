#pragma once

#include "waveforms/front_end/click_repair.h"
#include "waveforms/single_carrier/burst_sync.h"
#include "waveforms/single_carrier/pulse.h"

namespace gr::spacetime::single_carrier
{

/*!
 * Turns the samples that have arrived into symbols. It filters only at the times asked for, and
 * again with a sharper filter wherever most of the input's power lies outside the band.
 */
class symbol_sampler
{
public:
    symbol_sampler(const burst_format& format, int n_rx);

    //! Takes `count` samples from each antenna, starting at `from`, and repairs their clicks.
    void push(const gr_complex* const* antennas, std::size_t from, int count);
    //! The stream breaks here, so nothing waits for further samples.
    void settle() { d_clicks.advance(d_history, true); }
    //! Samples pushed so far.
    std::int64_t end() const { return d_history.end(); }
    //! A symbol that peaks before this sample has arrived whole.
    std::int64_t whole_until() const
    {
        return std::min(d_clicks.settled() - d_filter.lead() - 3, end() - reach());
    }
    void forget_before(std::int64_t sample) { d_history.forget_before(sample); }

    int n_rx() const { return d_history.streams(); }
    int samples_per_symbol() const { return d_samples_per_symbol; }
    //! Samples either side of a symbol's peak that it depends on, at most.
    int reach() const { return d_sharp.lead() + 3; }

    //! True if `symbol` has arrived on every antenna.
    bool holds(const burst_sync& sync, double symbol) const;

    //! The matched filter's output once a symbol, from `origin + time`, with nothing corrected.
    void filter(int rx, std::int64_t origin, double time, int count, gr_complex* out);

    //! One antenna's symbols from `first` on, which may be fractional. They are not whitened.
    void sample(int rx, const burst_sync& sync, double first, int count, gr_complex* out);
    //! Every antenna's, with everything in `sync` corrected.
    void sample(const burst_sync& sync, double first, int count, gr_complex* const* out);

private:
    void sharpen_if_needed(const gr_complex* samples, double time, int count,
                           gr_complex* symbols) const;

    const sample_kernels& d_kernels;
    int d_samples_per_symbol;
    fractional_filter d_filter;
    fractional_filter d_sharp;
    sample_history d_history;
    click_repair d_clicks;
    volk::vector<gr_complex> d_mixed;
};

} // namespace gr::spacetime::single_carrier
