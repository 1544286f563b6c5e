#include "waveforms/single_carrier/synchroniser.h"

#include "waveforms/single_carrier/continuity.h"
#include "waveforms/single_carrier/preamble.h"

#include <utility>

namespace gr::spacetime::single_carrier
{

synchroniser::synchroniser(const burst_format& format, int n_rx)
    : d_frame(format.frame()), d_marker(make_marker(format.n_tx())), d_sampler(format, n_rx),
      d_search(n_rx), d_acquisition(format.n_tx(), n_rx), d_moving_acquisition(format.n_tx(), n_rx),
      d_training(format, d_sampler), d_tracker(format, n_rx)
{
}

void synchroniser::push(const gr_complex* const* antennas, std::size_t from, int count)
{
    d_sampler.push(antennas, from, count);
}

std::unique_ptr<burst> synchroniser::next(header_reader& reader, bool ended)
{
    if (ended) {
        d_sampler.settle();
    }
    if (!d_open && !open_burst(reader, ended)) {
        forget_searched(ended);
        return nullptr;
    }
    if (!d_tracker.advance(d_sampler, ended)) {
        return nullptr;
    }
    sample_runs();
    measure();
    d_open->undisturbed = is_unbroken(d_open->received, d_layout, d_marker);
    return std::move(d_open);
}

void synchroniser::skip_last()
{
    const burst_sync sync = d_tracker.overall();
    const auto end = sync.origin + std::llrint(sync.antennas[0].time(d_layout.symbols()));
    d_search.resume_at(end / d_sampler.samples_per_symbol() - acquisition::margin);
}

bool synchroniser::has_arrived(std::int64_t start, int margin, bool ended) const
{
    const std::int64_t header_end = start + margin + training_symbols + 1;
    return ended || header_end * d_sampler.samples_per_symbol() < d_sampler.whole_until();
}

void synchroniser::read_header(const std::optional<burst_sync>& coarse, const header_reader& reader)
{
    if (coarse) {
        d_header = d_training.read_header(*coarse, reader);
    }
}

// Returns false if it must wait for more samples.
bool synchroniser::examine_candidate(const header_reader& reader, bool ended)
{
    auto& [steady, moving, provisional] = *d_candidate;
    if (steady) {
        if (!has_arrived(*steady, acquisition::margin, ended)) {
            return false;
        }
        read_header(d_acquisition.confirm(d_sampler, *steady), reader);
        steady.reset();
    }
    if (d_header && reader.intact(*d_header)) {
        return true;
    }
    if (provisional) {
        d_header.reset(); // or one burst would be counted twice
    } else if (moving) {
        if (!has_arrived(*moving, moving_acquisition::margin, ended)) {
            return false;
        }
        read_header(d_moving_acquisition.confirm(d_sampler, *moving), reader);
    }
    return true;
}

bool synchroniser::open_burst(header_reader& reader, bool ended)
{
    while (d_candidate || (d_candidate = d_search.next(d_sampler, ended))) {
        if (!examine_candidate(reader, ended)) {
            return false;
        }
        d_candidate.reset();
        const auto header = std::exchange(d_header, std::nullopt);
        if (const int body_bytes = header ? reader.admit(*header) : 0; body_bytes > 0) {
            d_open = std::make_unique<sampled_burst>();
            d_open->header = *header;
            d_open->body_bytes = body_bytes;
            d_open->estimate = d_training.estimate(*header);
            d_layout = burst_layout(d_frame, body_bytes);
            d_tracker.start(d_open->estimate, d_layout);
            const burst_sync& sync = d_open->estimate.sync;
            const auto end = sync.origin + std::llrint(sync.antennas[0].time(preamble_symbols));
            d_search.resume_at(end / d_sampler.samples_per_symbol() - acquisition::margin);
            return true;
        }
    }
    return false;
}

void synchroniser::forget_searched(bool ended)
{
    const int per_symbol = d_sampler.samples_per_symbol();
    if (ended) {
        d_sampler.forget_before(d_sampler.end());
        d_search.resume_at(d_sampler.end() / per_symbol);
    } else if (!d_candidate) {
        const std::int64_t oldest =
            d_search.earliest_start() - moving_acquisition::margin - marker_symbols;
        d_sampler.forget_before(oldest * per_symbol - d_sampler.reach());
    }
}

// The training goes with the first run, and each marker with the run before it.
void synchroniser::sample_runs()
{
    d_open->received.resize(d_sampler.n_rx());
    for (auto& antenna : d_open->received) {
        antenna.resize(d_layout.symbols());
    }
    for (int run = 0; run < d_layout.runs(); ++run) {
        const int first = run == 0 ? 0 : d_layout.start(run);
        d_sampler.sample(d_tracker.for_run(run), first,
                         d_layout.marker(run) + marker_symbols - first,
                         pointers_to(d_open->received, first).data());
    }
    // Bursts may follow each other with no search between them that comes up empty.
    d_sampler.forget_before(d_open->estimate.sync.origin);
}

// Carrier and clock are those of the antenna that hears best.
void synchroniser::measure()
{
    const burst_sync sync = d_tracker.overall();
    const burst_estimate& estimate = d_open->estimate;
    const int n_rx = d_sampler.n_rx();
    double start = 0;
    double weight = 0;
    for (int rx = 0; rx < n_rx; ++rx) {
        start += (estimate.input_snr[rx] + 1e-9) * sync.antennas[rx].start;
        weight += estimate.input_snr[rx] + 1e-9;
    }
    const auto& snrs = estimate.input_snr;
    const antenna_sync& best =
        sync.antennas[std::max_element(snrs.begin(), snrs.end()) - snrs.begin()];
    burst_measurements& measured = d_open->measured;
    measured.snr_db = 10 * std::log10(weight / n_rx);
    measured.interference_db = 10 * std::log10(estimate.interference_ratio);
    measured.frequency_offset = best.frequency / (2 * M_PI);
    measured.clock_offset_ppm = 1e6 * (d_sampler.samples_per_symbol() / best.period - 1);
    measured.position = sync.origin + start / weight;
    for (int tx = 0; tx < d_frame.n_tx(); ++tx) {
        for (int rx = 0; rx < n_rx; ++rx) {
            measured.channel.push_back(estimate.input_gains[rx][tx]);
        }
    }
}

} // namespace gr::spacetime::single_carrier
