#pragma once

#include <cstdint>

namespace gr::spacetime
{

struct error_counts {
    std::uint64_t bits = 0;
    std::uint64_t bit_errors = 0;
    std::uint64_t frames = 0;       //!< that arrived
    std::uint64_t frame_errors = 0; //!< that arrived with a wrong bit
    std::uint64_t lost_frames = 0;  //!< missing between those that arrived

    //! Of the bits that arrived; NaN before the first.
    double bit_error_rate() const { return static_cast<double>(bit_errors) / bits; }
    //! Wrong or lost, of all frames; NaN before the first.
    double frame_error_rate() const
    {
        return static_cast<double>(frame_errors + lost_frames) / (frames + lost_frames);
    }
};

} // namespace gr::spacetime
