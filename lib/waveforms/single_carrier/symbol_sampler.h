#pragma once

#include "samples/sample_history.h"
#include "waveforms/single_carrier/burst_layout.h"
#include "waveforms/single_carrier/pulse.h"

namespace gr::spacetime::single_carrier
{

//! Where a burst's symbols lie and how its carrier turns. Times are in samples after `origin`.
struct burst_sync {
    std::int64_t origin = 0;
    per_rx<double> start{}; //!< when symbol 0 peaks
    double period = 0;      //!< samples per symbol
    double frequency = 0;   //!< radians per sample
    double phase = 0;       //!< at `origin`
    per_rx<gr_complex> dc{};
    per_rx<float> gain{1, 1, 1, 1};

    double time(int rx, double symbol) const { return start[rx] + symbol * period; }

    //! Takes `angle` more radians off `symbol`, and `slope` more for each symbol after it.
    void turn(double symbol, double angle, double slope)
    {
        frequency += slope / period;
        phase += angle - slope / period * time(0, symbol);
    }

    //! Takes `symbol` `delay` periods later, and `slope` more for each symbol after it.
    void shift(double symbol, double delay, double slope)
    {
        for (double& first : start) {
            first += (delay - slope * symbol) * period;
        }
        period *= 1 + slope;
    }
};

//! Turns the samples that have arrived into symbols. It filters only at the times asked for.
class symbol_sampler
{
public:
    symbol_sampler(const burst_format& format, int n_rx);

    sample_history& history() { return d_history; }
    int n_rx() const { return d_history.streams(); }
    int samples_per_symbol() const { return d_samples_per_symbol; }
    //! Samples either side of a symbol's peak that it depends on, at most.
    int reach() const { return d_filter.taps() - d_filter.lead() + 1; }

    //! True if `symbol` has arrived on every antenna.
    bool holds(const burst_sync& sync, double symbol) const;

    //! The matched filter's output once a symbol, from `origin + time`, with nothing corrected.
    void filter(int rx, std::int64_t origin, double time, int count, gr_complex* out);

    //! Symbols from `first` on, which may be fractional, with everything in `sync` corrected.
    void sample(int rx, const burst_sync& sync, double first, int count, gr_complex* out);

private:
    const sample_kernels& d_kernels;
    int d_samples_per_symbol;
    fractional_filter d_filter;
    sample_history d_history;
    volk::vector<gr_complex> d_mixed;
};

} // namespace gr::spacetime::single_carrier
