#include "measurement/stream_comparer.h"

#include <algorithm>
#include <cstring>

namespace gr::spacetime
{
namespace
{

// Unrelated bytes get a sixth of 128 bits wrong, or fewer, with a probability of 3e-15.
constexpr long least_evidence_bytes = 16;
constexpr int match_fraction = 6;
constexpr int doubt_fraction = 4;
constexpr long frames_until_unlocked = 32;

// A search waits for the reference to get that far ahead, and meanwhile a Number Sink shows 0. So
// until the first match it reaches this far, and one byte further for each that has been counted.
constexpr long first_reach_bytes = 4096;

// What the link may hold in its buffers, beyond the search range.
constexpr long latency_bytes = 1 << 20;

// A search byte by byte costs as much as decoding dozens of frames, and every ruined frame asks
// for one. So each frame earns one credit, and a search that fails spends this many.
constexpr long failed_search_cost = 256;
constexpr long most_search_credit = 32 * failed_search_cost;

// Without a CPU-specific flag the compiler's popcount is a library call.
int ones(std::uint64_t bits)
{
    bits -= (bits >> 1) & 0x5555555555555555;
    bits = (bits & 0x3333333333333333) + ((bits >> 2) & 0x3333333333333333);
    return (((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101) >> 56;
}

int differing_bits(const std::uint8_t* first, const std::uint8_t* second, long count)
{
    int total = 0;
    long i = 0;
    for (std::uint64_t words[2]; i + 8 <= count; i += 8) {
        std::memcpy(&words[0], first + i, 8);
        std::memcpy(&words[1], second + i, 8);
        total += ones(words[0] ^ words[1]);
    }
    for (; i < count; ++i) {
        total += ones(first[i] ^ second[i]);
    }
    return total;
}

} // namespace

std::uint8_t* byte_window::extend(long count, long history)
{
    const long stale = position - history;
    if (2 * stale > static_cast<long>(bytes.size())) {
        bytes.erase(bytes.begin(), bytes.begin() + stale);
        position = history;
    }
    bytes.resize(bytes.size() + count);
    return bytes.data() + bytes.size() - count;
}

stream_comparer::stream_comparer(int payload_bytes, int search_frames, std::optional<prbs> pattern)
    : d_payload_bytes(payload_bytes),
      d_evidence_bytes(std::max(d_payload_bytes, least_evidence_bytes)),
      d_search_bytes(search_frames * d_payload_bytes), d_pattern(pattern),
      d_search_credit(most_search_credit)
{
}

long stream_comparer::room(stream which) const
{
    return std::max(0L,
                    d_search_bytes + d_evidence_bytes + latency_bytes - d_streams[which].ahead());
}

void stream_comparer::append(stream which, const std::uint8_t* bytes, long count)
{
    std::copy_n(bytes, count, d_streams[which].extend(count, which == sent ? d_search_bytes : 0));
}

bool stream_comparer::locked() const
{
    return d_frames_since_match && *d_frames_since_match < frames_until_unlocked;
}

bool stream_comparer::available(stream which, long count)
{
    byte_window& window = d_streams[which];
    if (which == sent && d_pattern && window.ahead() < count) {
        const long more = count - window.ahead() + 1024;
        d_pattern->generate(window.extend(more, d_search_bytes), more);
    }
    d_awaited = which;
    return !window.lacks(count);
}

int stream_comparer::errors(long count, long shift) const
{
    return differing_bits(d_streams[received].here(), d_streams[sent].here() + shift, count);
}

bool stream_comparer::matches(long shift, long frame, long evidence) const
{
    if (-shift > d_history || shift + evidence > d_streams[sent].ahead()) {
        return false;
    }
    // Most places can be ruled out from their first few bytes.
    const long sample = std::min(evidence, 2 * least_evidence_bytes);
    return doubt_fraction * errors(sample, shift) <= 8 * sample &&
           match_fraction * errors(evidence, shift) <= 8 * evidence &&
           errors(frame, shift) < errors(frame);
}

long stream_comparer::reach() const
{
    return d_pattern || d_frames_since_match
               ? d_search_bytes
               : std::min(d_search_bytes, first_reach_bytes + d_history);
}

// Nearest first, in case the sent stream repeats itself.
std::optional<long> stream_comparer::search(long step, long frame, long evidence) const
{
    for (long distance = step; distance <= reach(); distance += step) {
        for (const long shift : {distance, -distance}) {
            if (matches(shift, frame, evidence)) {
                return shift;
            }
        }
    }
    return std::nullopt;
}

bool stream_comparer::realign(long frame, long evidence, compared_frame& result)
{
    auto shift = search(d_payload_bytes, frame, evidence);
    if (!shift && d_search_credit >= failed_search_cost) {
        shift = search(1, frame, evidence);
        d_search_credit -= shift ? 0 : failed_search_cost;
    }
    if (shift) {
        d_streams[sent].position += *shift;
        d_history = std::min(d_history + *shift, d_search_bytes);
        result.lost_before = std::max(0L, *shift + d_payload_bytes / 2) / d_payload_bytes;
        return true;
    }
    const auto found =
        d_pattern ? prbs::recognise(d_streams[received].here(), evidence) : std::nullopt;
    if (!found) {
        return false;
    }
    // A frame that is partly ruined is recognised too, at the place where it already is.
    prbs ahead = *found;
    std::uint8_t start[least_evidence_bytes];
    ahead.generate(start, sizeof start);
    if (std::equal(start, start + sizeof start, d_streams[sent].here())) {
        return false;
    }
    d_pattern = found;
    d_streams[sent].bytes.clear();
    d_streams[sent].position = 0;
    d_history = 0;
    return available(sent, evidence);
}

std::optional<compared_frame> stream_comparer::next()
{
    long frame = d_payload_bytes;
    for (const stream which : {received, sent}) {
        if (!available(which, frame) || d_streams[which].ahead() == 0) {
            return std::nullopt;
        }
        frame = std::min(frame, d_streams[which].ahead());
    }
    compared_frame result;
    result.bit_errors = errors(frame);
    bool matched = result.bit_errors == 0 && (frame >= least_evidence_bytes || locked());
    if (!matched) {
        if (!available(received, d_evidence_bytes) || !available(sent, d_evidence_bytes)) {
            return std::nullopt;
        }
        const long evidence =
            std::min({d_evidence_bytes, d_streams[received].ahead(), d_streams[sent].ahead()});
        matched = doubt_fraction * errors(evidence) <= 8 * evidence;
        if (!matched && evidence >= least_evidence_bytes) {
            if (!available(sent, reach() + evidence)) {
                return std::nullopt;
            }
            matched = realign(frame, evidence, result);
            if (matched && !d_frames_since_match) {
                result.starts_afresh = true;
                result.lost_before = 0;
            }
            result.bit_errors = errors(frame);
        }
    }
    if (matched) {
        d_frames_since_match = 0;
    } else if (d_frames_since_match) {
        ++*d_frames_since_match;
    }
    result.bits = 8 * frame;
    d_streams[received].position += frame;
    d_streams[sent].position += frame;
    d_history = std::min(d_history + frame, d_search_bytes);
    d_search_credit = std::min(d_search_credit + 1, most_search_credit);
    return result;
}

} // namespace gr::spacetime
