#include "waveforms/ofdm/finder.h"

#include <utility>

namespace gr::spacetime::ofdm
{
namespace
{

//! Samples kept past a burst's nominal end, for a slow clock. Its padding is longer.
constexpr int overhang = 12;

} // namespace

finder::finder(std::shared_ptr<const layout_cache> layouts, int n_rx)
    : d_layouts(std::move(layouts)), d_plan(d_layouts->plan), d_history(n_rx),
      d_search(d_plan, n_rx), d_acquisition(d_plan, n_rx), d_header(d_plan, n_rx)
{
}

void finder::push(const gr_complex* const* antennas, std::size_t from, int count)
{
    const std::int64_t oldest = d_candidate ? d_candidate->start : d_search.oldest_start();
    d_history.forget_before(std::min(oldest - d_acquisition.margin(), d_dc.position()));
    d_history.append(antennas, from, count);
}

std::unique_ptr<burst> finder::next(header_reader& reader, bool ended)
{
    while (!d_burst) {
        if (!search(ended) ||
            (!ended && d_history.end() < d_candidate->start + d_acquisition.span())) {
            return nullptr;
        }
        open_candidate(reader);
    }
    return ended || d_history.end() >= d_end ? close_burst() : nullptr;
}

bool finder::search(bool ended)
{
    const std::int64_t end = d_history.end() + (ended ? d_search.reach() : 0);
    while (!d_candidate && !(d_candidate = d_search.next())) {
        if (!d_search.advance(d_history, end)) {
            if (ended) {
                d_search.resume_at(d_history.end());
            }
            return false;
        }
        d_dc.advance(d_history, std::min(d_search.position(), d_history.end()));
    }
    return true;
}

void finder::open_candidate(header_reader& reader)
{
    const sync_candidate candidate = *std::exchange(d_candidate, std::nullopt);
    const std::int64_t first = candidate.start - d_acquisition.margin();
    copy_samples(first, d_acquisition.margin() + d_acquisition.span(), d_samples);
    std::optional<acquired_burst> acquired = d_acquisition.acquire(d_samples, candidate.turn);
    if (!acquired) {
        return;
    }
    burst_timing& timing = acquired->timing;
    const header_bytes header = d_header.read(d_samples, timing, reader);
    const double origin = first + timing.origin;
    const auto sync_end = static_cast<std::int64_t>(origin) - d_plan.prefix;
    d_search.resume_at(std::max(sync_end, candidate.start + d_plan.sync_period()));
    const int body_bytes = reader.admit(header);
    if (body_bytes == 0) {
        return;
    }
    d_burst = std::make_unique<sampled_burst>();
    d_burst->header = header;
    d_burst->body_bytes = body_bytes;
    d_burst->layout = d_layouts->get(body_bytes);
    d_first = sync_end - 2 * interference_filter::most_order;
    d_end = sync_end + d_burst->layout->symbols * d_plan.symbol_samples() + overhang;
    timing.origin = origin - d_first;
    d_burst->acquired = *acquired;
    d_burst->measured.position = origin - d_plan.prefix - d_plan.sync_samples();
}

std::unique_ptr<burst> finder::close_burst()
{
    d_dc.advance(d_history, std::min(d_end, d_history.end()));
    copy_samples(d_first, static_cast<int>(d_end - d_first), d_burst->samples);
    return std::move(d_burst);
}

void finder::skip_last()
{
    // A fast clock brings the next burst early, by as much as 500 ppm of this one.
    const std::int64_t next = d_end - overhang + d_plan.padding() - (d_end - d_first) / 2000;
    d_search.resume_at(std::min(next - d_plan.sync_period() / 2, d_history.end()));
}

void finder::copy_samples(std::int64_t first, int count, sample_streams& to)
{
    to.resize(d_history.streams());
    for (int rx = 0; rx < d_history.streams(); ++rx) {
        copy_without_dc(d_history.read(rx, first, count), count, d_dc.dc(rx), to[rx]);
    }
}

} // namespace gr::spacetime::ofdm
