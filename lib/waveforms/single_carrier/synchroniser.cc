#include "waveforms/single_carrier/synchroniser.h"

namespace gr::spacetime::single_carrier
{

synchroniser::synchroniser(const burst_format& format, int n_rx)
    : d_frame(format.frame()), d_sampler(format, n_rx), d_acquisition(format.n_tx(), n_rx),
      d_training(format, n_rx), d_tracker(format)
{
}

void synchroniser::push(const gr_complex* const* antennas, std::size_t from, int count)
{
    d_sampler.history().append(antennas, from, count);
}

std::unique_ptr<burst> synchroniser::next(header_reader& reader, bool ended)
{
    if (!d_open && !open_burst(reader, ended)) {
        forget_searched(ended);
        return nullptr;
    }
    if (!d_tracker.advance(d_sampler, ended)) {
        return nullptr;
    }
    sample_runs();
    measure();
    return std::move(d_open);
}

void synchroniser::skip_last()
{
    const burst_sync sync = d_tracker.overall();
    const auto end = sync.origin + std::llrint(sync.time(0, d_layout.symbols()));
    d_search.resume_at(end / d_sampler.samples_per_symbol() - acquisition::window);
}

// The search looks further ahead than a header reaches, so a candidate's header has arrived.
bool synchroniser::open_burst(header_reader& reader, bool ended)
{
    while (const auto candidate = d_search.next(d_sampler, ended)) {
        const auto coarse = d_acquisition.confirm(d_sampler, *candidate);
        if (!coarse) {
            continue;
        }
        const header_bytes header = d_training.read_header(d_sampler, *coarse, reader);
        if (const int body_bytes = reader.admit(header); body_bytes > 0) {
            d_open = std::make_unique<sampled_burst>();
            d_open->header = header;
            d_open->body_bytes = body_bytes;
            d_open->estimate = d_training.estimate(header);
            d_layout = burst_layout(d_frame, body_bytes);
            d_tracker.start(d_open->estimate, d_layout);
            d_sampler.history().forget_before(coarse->origin);
            return true;
        }
    }
    return false;
}

void synchroniser::forget_searched(bool ended)
{
    const int per_symbol = d_sampler.samples_per_symbol();
    sample_history& history = d_sampler.history();
    if (ended) {
        history.forget_before(history.end());
        d_search.resume_at(history.end() / per_symbol);
    } else {
        history.forget_before(d_search.oldest_needed() * per_symbol - d_sampler.reach());
    }
}

void synchroniser::sample_runs()
{
    d_open->received.resize(d_sampler.n_rx());
    for (auto& antenna : d_open->received) {
        antenna.resize(d_layout.payload_symbols());
    }
    for (int run = 0; run < d_layout.runs(); ++run) {
        const burst_sync sync = d_tracker.for_run(run);
        for (int rx = 0; rx < d_sampler.n_rx(); ++rx) {
            d_sampler.sample(rx, sync, d_layout.start(run), d_layout.length(run),
                             &d_open->received[rx][d_layout.before(run)]);
        }
    }
}

void synchroniser::measure()
{
    const burst_sync sync = d_tracker.overall();
    const burst_estimate& estimate = d_open->estimate;
    const int n_rx = d_sampler.n_rx();
    double start = 0;
    double weight = 0;
    for (int rx = 0; rx < n_rx; ++rx) {
        const double snr = estimate.signal[rx] * sync.gain[rx] * sync.gain[rx] + 1e-9;
        start += snr * sync.start[rx];
        weight += snr;
    }
    burst_measurements& measured = d_open->measured;
    measured.snr_db = 10 * std::log10(weight / n_rx);
    measured.frequency_offset = sync.frequency / (2 * M_PI);
    measured.clock_offset_ppm = 1e6 * (d_sampler.samples_per_symbol() / sync.period - 1);
    measured.position = sync.origin + start / weight;
    for (int tx = 0; tx < d_frame.n_tx(); ++tx) {
        for (int rx = 0; rx < n_rx; ++rx) {
            measured.channel.push_back(estimate.links.gains[rx][tx]);
        }
    }
}

} // namespace gr::spacetime::single_carrier
