#include "samples/sample_history.h"

#include "simd/dispatch.h"

#include <algorithm>

namespace gr::spacetime
{

sample_history::sample_history(int streams)
    : d_kernels(sample_kernels_for(selected_kernel())), d_streams(streams)
{
}

void sample_history::append(const gr_complex* const* streams, std::size_t from, int count)
{
    const std::int64_t kept = d_end - d_begin;
    if (d_end - d_stored_from + count > static_cast<std::int64_t>(d_streams[0].size())) {
        for (auto& stream : d_streams) {
            if (d_begin > d_stored_from) {
                const auto first = stream.begin() + (d_begin - d_stored_from);
                std::copy(first, first + kept, stream.begin());
            }
            // With as much again to spare, a sample is moved once on average.
            stream.resize(std::max<std::size_t>(stream.size(), 2 * (kept + count)));
        }
        d_stored_from = d_begin;
    }
    for (auto& stream : d_streams) {
        d_kernels.copy_finite(*streams++ + from, count, stream.data() + (d_end - d_stored_from));
    }
    d_end += count;
}

void sample_history::forget_before(std::int64_t index)
{
    d_begin = std::clamp(index, d_begin, d_end);
}

const gr_complex* sample_history::read(int stream, std::int64_t first, int count)
{
    const gr_complex* const stored = d_streams[stream].data();
    if (first >= d_begin && first + count <= d_end) {
        return stored + (first - d_stored_from);
    }
    d_padded.assign(count, 0);
    const std::int64_t from = std::max(first, d_begin);
    const std::int64_t to = std::min(first + count, d_end);
    if (from < to) {
        std::copy_n(stored + (from - d_stored_from), to - from, &d_padded[from - first]);
    }
    return d_padded.data();
}

void sample_history::replace(int stream, std::int64_t first, int count, const gr_complex* samples)
{
    const std::int64_t from = std::max(first, d_begin);
    const std::int64_t to = std::min(first + count, d_end);
    if (from < to) {
        d_kernels.copy_finite(samples + (from - first), static_cast<int>(to - from),
                              d_streams[stream].data() + (from - d_stored_from));
    }
}

} // namespace gr::spacetime
