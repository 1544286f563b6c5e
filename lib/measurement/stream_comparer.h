#pragma once

#include "measurement/prbs.h"

#include <vector>

namespace gr::spacetime
{

//! A stretch of a byte stream, with a place in it.
struct byte_window {
    std::vector<std::uint8_t> bytes;
    long position = 0;
    bool ended = false;

    const std::uint8_t* here() const { return bytes.data() + position; }
    long ahead() const { return static_cast<long>(bytes.size()) - position; }
    bool lacks(long count) const { return !ended && ahead() < count; }
    //! Makes room for `count` more, and may forget all but `history` bytes before the place.
    std::uint8_t* extend(long count, long history);
};

struct compared_frame {
    int bits = 0;
    int bit_errors = 0;
    int lost_before = 0; //!< negative if an earlier loss is taken back
    //! The first match, and not where it was expected: earlier comparisons meant nothing.
    bool starts_afresh = false;
};

//! Compares received frames with what was sent, and follows the one stream through the other.
//! Its results depend on the two streams alone, not on the order in which their bytes arrive.
class stream_comparer
{
public:
    enum stream { received, sent };

    //! With a `pattern` it supplies the sent stream itself.
    stream_comparer(int payload_bytes, int search_frames, std::optional<prbs> pattern);

    long room(stream which) const;
    void append(stream which, const std::uint8_t* bytes, long count);
    void set_ended(stream which, bool ended) { d_streams[which].ended = ended; }

    //! The next frame, or nothing if the stream awaited() must first grow or has ended.
    std::optional<compared_frame> next();
    stream awaited() const { return d_awaited; }
    bool locked() const;

private:
    bool available(stream which, long count);
    //! Bit errors in the next `count` bytes, if the sent stream were `shift` further on.
    int errors(long count, long shift = 0) const;
    bool matches(long shift, long frame, long evidence) const;
    long reach() const;
    std::optional<long> search(long step, long frame, long evidence) const;
    bool realign(long frame, long evidence, compared_frame& result);

    long d_payload_bytes;
    long d_evidence_bytes;
    long d_search_bytes;
    std::optional<prbs> d_pattern;
    byte_window d_streams[2];
    stream d_awaited = received;
    std::optional<long> d_frames_since_match;
    long d_search_credit;
    long d_history = 0; //!< sent bytes before the place that are sure to be kept
};

} // namespace gr::spacetime
