#pragma once

#include "measurement/stream_comparer.h"
#include <gnuradio/spacetime/error_counts.h>

#include <algorithm>
#include <utility>

namespace gr::spacetime
{

//! Error counts in all, and over the last few reports.
class error_tally
{
public:
    //! A window of 0 reports is everything.
    explicit error_tally(int window_reports) : d_earlier(window_reports) {}

    const error_counts& total() const { return d_total; }
    int unreported_frames() const { return d_unreported; }

    void add(const compared_frame& frame)
    {
        if (frame.starts_afresh) {
            clear();
            if (frame.bit_errors > 0) {
                return; // it may begin with whatever came before the stream
            }
        }
        d_total.bits += frame.bits;
        d_total.bit_errors += frame.bit_errors;
        d_total.frames += 1;
        d_total.frame_errors += frame.bit_errors > 0 ? 1 : 0;
        d_total.lost_frames += frame.lost_before;
        ++d_unreported;
    }

    error_counts report()
    {
        d_unreported = 0;
        if (d_earlier.empty()) {
            return d_total;
        }
        const error_counts before = std::exchange(d_earlier[d_oldest], d_total);
        d_oldest = (d_oldest + 1) % d_earlier.size();
        return {d_total.bits - before.bits, d_total.bit_errors - before.bit_errors,
                d_total.frames - before.frames, d_total.frame_errors - before.frame_errors,
                d_total.lost_frames - std::min(before.lost_frames, d_total.lost_frames)};
    }

    //! Reports keep their rhythm, so that the streams of several monitors stay in step.
    void clear()
    {
        d_total = {};
        std::fill(d_earlier.begin(), d_earlier.end(), error_counts{});
    }

private:
    error_counts d_total;
    std::vector<error_counts> d_earlier; //!< the total at each of the last reports
    std::size_t d_oldest = 0;
    int d_unreported = 0;
};

} // namespace gr::spacetime
