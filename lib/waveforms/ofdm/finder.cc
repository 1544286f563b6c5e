#include "waveforms/ofdm/finder.h"

#include "waveforms/ofdm/stream_kernels.h"

#include <cstring>
#include <utility>

namespace gr::spacetime::ofdm
{
namespace
{

//! Samples kept past a burst's nominal end, for a slow clock. Its padding is longer.
constexpr int overhang = 12;
//! A squared correlation times the number of samples, which is about 1 for unrelated ones.
constexpr float least_likeness = 14;
//! Over the signal. A carrier any stronger would make all blocks alike.
constexpr double strongest_interferer = 0.25;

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
    const int count = d_acquisition.margin() + d_acquisition.span();
    std::optional<acquired_burst> acquired;
    header_bytes header{};
    copy_samples(first, count, d_samples);
    for (const approach way : {approach::own_carriers, approach::usual, approach::notched}) {
        if (way == approach::own_carriers &&
            !d_acquisition.carriers_differ(d_samples, candidate.turn)) {
            continue;
        }
        if (auto found = d_acquisition.acquire(d_samples, candidate.turn, way)) {
            const header_bytes read = d_header.read(d_samples, found->timing, reader);
            const bool is_intact = reader.intact(read);
            // The other ways are guesses, which only a header can confirm.
            if (is_intact || way == approach::usual) {
                acquired = found;
                header = read;
            }
            if (is_intact) {
                break;
            }
        }
        copy_samples(first, count, d_samples);
    }
    if (!acquired) {
        return;
    }
    burst_timing& timing = acquired->timing;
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
    const auto count = static_cast<int>(d_end - d_first);
    d_burst->n_rx = d_history.streams();
    d_burst->count = count;
    d_burst->parts = hwy::AllocateAligned<float>(2 * d_burst->n_rx * count);
    for (int rx = 0; rx < d_burst->n_rx; ++rx) {
        std::memcpy(&d_burst->parts[2 * rx * count], d_history.read(rx, d_first, count),
                    count * sizeof(gr_complex));
        d_burst->dc[rx] = d_dc.dc(rx);
    }
    d_unbroken_until = d_first + unbroken_samples(*d_burst);
    d_burst->undisturbed = d_unbroken_until == d_end;
    return std::move(d_burst);
}

// Training blocks are alike, so each one resembles the last for as long as no sample is missing.
int finder::unbroken_samples(const sampled_burst& found)
{
    if (found.acquired.interference_power > found.acquired.signal_power * strongest_interferer) {
        return 0;
    }
    const int length = d_plan.n_tx() * d_plan.symbol_samples();
    const int origin = static_cast<int>(found.acquired.timing.origin) - d_plan.prefix;
    const std::vector<int>& starts = found.layout->training_starts;
    d_samples.resize(2);
    for (std::size_t i = 1; i < starts.size(); ++i) {
        const int early = origin + starts[i - 1] * d_plan.symbol_samples();
        const int late = origin + starts[i] * d_plan.symbol_samples();
        float likeness = 0;
        for (int rx = 0; rx < d_history.streams(); ++rx) {
            copy_without_dc(found.samples(rx) + early, length, found.dc[rx], d_samples[0]);
            copy_without_dc(found.samples(rx) + late, length, found.dc[rx], d_samples[1]);
            const float scale = std::sqrt(streamwise().energy(d_samples[0].data(), length)) *
                                std::sqrt(streamwise().energy(d_samples[1].data(), length));
            const gr_complex shared =
                streamwise().correlate(d_samples[0].data(), d_samples[1].data(), length);
            likeness += scale > 0 ? std::norm(shared / scale) / d_history.streams() : 0;
        }
        if (likeness < least_likeness / length) {
            return early;
        }
    }
    return found.count;
}

void finder::skip_last()
{
    // The outer code can save a packet whose end was dropped, though never half of it.
    if (d_unbroken_until < d_end) {
        d_search.resume_at(
            std::min(std::max(d_unbroken_until, (d_first + d_end) / 2), d_history.end()));
        return;
    }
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
