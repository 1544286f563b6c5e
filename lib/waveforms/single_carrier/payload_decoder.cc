#include "waveforms/single_carrier/payload_decoder.h"

#include "waveforms/burst_detector.h"
#include "waveforms/single_carrier/preamble.h"

namespace gr::spacetime::single_carrier
{
namespace
{

// Of refitting and searching again. Few packets that these do not save are saved by more.
constexpr int most_rounds = 6;

} // namespace

payload_decoder::payload_decoder(const burst_format& format, int n_rx, const std::string& detector,
                                 const detector_options& options)
    : d_frame(format.frame()), d_n_rx(n_rx), d_is_free(detector == "list"),
      d_chosen(make_burst_detector(detector, d_frame, n_rx, options, format.omega0())),
      d_coherent(detector::make("coherent", d_frame, n_rx,
                                {{"omega0", format.omega0()}, {"noise_power", 1.0}})),
      d_marker(make_marker(format.n_tx())), d_builder(format), d_canceller(format, n_rx),
      d_refiner(format.n_tx(), n_rx)
{
}

void payload_decoder::decode(const burst& found, const body_request& request)
{
    d_burst = &dynamic_cast<const sampled_burst&>(found);
    d_request = &request;
    d_layout = burst_layout(d_frame, found.body_bytes);
    const bool is_skewed = skew_canceller::is_needed(d_burst->estimate);
    const symbol_streams* symbols =
        is_skewed ? &d_canceller.cancel_linearly(*d_burst) : &d_burst->received;
    if (first_attempt(*symbols)) {
        return;
    }
    if (is_skewed) {
        symbols = d_canceller.cancel_by_search(d_burst->received);
        if (symbols == nullptr) {
            symbols = &d_canceller.cancel_linearly(*d_burst);
        } else if (first_attempt(*symbols)) {
            return;
        }
    }
    if (d_is_free) {
        search_on(*symbols);
    } else {
        mend_for_chosen(*symbols);
    }
}

bool payload_decoder::trusts_training() const
{
    return d_is_free && d_burst->estimate.fading == motion::none;
}

bool payload_decoder::first_attempt(const symbol_streams& symbols)
{
    // Stale gains may do for the CRC, but soft symbols and corrected bits should show the link.
    const bool shows_errors = d_request->soft_symbols || d_request->llrs;
    if (!trusts_training() || (shows_errors && !markers_fit_training(symbols))) {
        detect_chosen(symbols);
        if (const bool passed = d_request->check(d_body); passed || !trusts_training()) {
            return passed;
        }
    }
    detect_on_training(symbols, d_burst->estimate.links.gains);
    return d_request->check(d_body);
}

bool payload_decoder::markers_fit_training(const symbol_streams& symbols) const
{
    const int n_tx = d_frame.n_tx();
    const int last = d_layout.marker(d_layout.runs() - 1);
    const int middle = d_layout.marker((d_layout.runs() - 1) / 2);
    float drift = 0; // its power over the noise
    for (int rx = 0; rx < d_n_rx; ++rx) {
        for (int tx = 0; tx < n_tx; ++tx) {
            for (const int first : {middle, last}) {
                drift += std::norm(marker_gain(d_marker, tx, &symbols[rx][first]) -
                                   d_burst->estimate.links.gains[rx][tx]) /
                         (2 * n_tx * d_n_rx);
            }
        }
    }
    const float by_chance = static_cast<float>(n_tx) / marker_symbols;
    return drift < 0.25F + 2 * by_chance;
}

// Whatever has befallen one antenna, the packet is not lost if another could have had it alone.
bool payload_decoder::try_each_antenna(const symbol_streams& symbols)
{
    if (d_n_rx == 1 || !d_refiner.is_disturbed()) {
        return false;
    }
    for (int rx = 0; rx < d_n_rx; ++rx) {
        symbol_streams alone(d_n_rx, std::vector<gr_complex>(d_layout.symbols()));
        alone[rx] = symbols[rx];
        link_gains gains{};
        gains[rx] = d_burst->estimate.links.gains[rx];
        if (trusts_training()) {
            detect_on_training(alone, gains);
        } else {
            detect_chosen(alone);
        }
        if (d_request->check(d_body)) {
            return true;
        }
    }
    return false;
}

void payload_decoder::detect_chosen(const symbol_streams& symbols)
{
    d_layout.gather(symbols, d_payload);
    detect_body(*d_chosen, pointers_to(d_payload).data(), d_layout.frames(), *d_request, d_body);
}

void payload_decoder::detect_on_training(const symbol_streams& symbols, const link_gains& gains)
{
    const int links = d_frame.n_tx() * d_n_rx;
    const int count = d_layout.payload_symbols() * links;
    d_channel.resize(count);
    for (int link = 0; link < links; ++link) {
        d_channel[link] = gains[link % d_n_rx][link / d_n_rx];
    }
    for (int filled = links; filled < count; filled *= 2) {
        std::copy_n(d_channel.begin(), std::min(filled, count - filled), &d_channel[filled]);
    }
    d_layout.gather(symbols, d_payload);
    detect_body(*d_coherent, pointers_to(d_payload).data(), d_layout.frames(), *d_request, d_body,
                d_channel.data());
}

void payload_decoder::detect_on_refit(const body_request& request)
{
    d_refiner.whiten(d_layout, d_payload, d_channel);
    detect_body(*d_coherent, pointers_to(d_payload).data(), d_layout.frames(), request, d_body,
                d_channel.data());
}

void payload_decoder::refit(const std::vector<std::uint8_t>& guess)
{
    d_refiner.refit(d_builder.build(d_burst->header, guess));
}

// Decisions made on stale gains can confirm those gains. The list decoder's owe nothing to them.
void payload_decoder::search_on(const symbol_streams& symbols)
{
    const link_gains& gains = d_burst->estimate.links.gains;
    if (trusts_training()) {
        d_refiner.start(symbols, gains);
        refit(d_body.bytes);
        const bool is_plain = !d_refiner.is_disturbed() && !d_refiner.gains_move();
        if (try_each_antenna(symbols) || iterate() || is_plain) {
            return;
        }
        detect_chosen(symbols);
        if (d_request->check(d_body)) {
            return;
        }
    }
    d_refiner.start(symbols, gains);
    refit(d_body.bytes);
    if (!trusts_training() && try_each_antenna(symbols)) {
        return;
    }
    // The list decoder follows fast fading better than a window can.
    if (d_burst->estimate.fading != motion::fast || d_refiner.is_disturbed()) {
        iterate();
    }
}

bool payload_decoder::passes_on_refit()
{
    detect_on_refit(*d_request);
    return d_request->check(d_body);
}

bool payload_decoder::iterate()
{
    if (converge()) {
        return true;
    }
    if (d_refiner.has_interferer()) {
        d_refiner.expect_lasting();
        refit(d_body.bytes);
        if (converge()) {
            return true;
        }
    }
    if (!d_refiner.has_steps()) {
        return false;
    }
    d_refiner.assume_lower_gains();
    if (passes_on_refit()) {
        return true;
    }
    refit(d_body.bytes);
    if (converge()) {
        return true;
    }
    for (const bool before : {true, false}) {
        d_refiner.assume_straddled(before);
        if (passes_on_refit()) {
            return true;
        }
    }
    return false;
}

bool payload_decoder::converge()
{
    // In a code with memory, one bit that the outer decoder changes alters many symbols.
    const bool trusts_outer_code = d_request->llrs && d_frame.section().states == 1;
    std::vector<std::uint8_t> last_guess;
    for (int round = 1;; ++round) {
        if (passes_on_refit()) {
            return true;
        }
        const auto& guess = trusts_outer_code ? d_body.decided : d_body.bytes;
        const bool is_plain = !d_refiner.is_disturbed() && !d_refiner.gains_move();
        if (round == most_rounds || is_plain || guess == last_guess) {
            return false;
        }
        refit(last_guess = guess);
    }
}

void payload_decoder::mend_for_chosen(const symbol_streams& symbols)
{
    if (d_burst->estimate.fading == motion::fast) {
        return;
    }
    d_refiner.start(symbols, d_burst->estimate.links.gains);
    refit(d_body.bytes);
    if (try_each_antenna(symbols)) {
        return;
    }
    for (int round = 0; round < most_rounds && d_refiner.is_disturbed(); ++round) {
        if (round == 1) {
            d_refiner.assume_lower_gains();
        }
        detect_on_refit({});
        refit(d_body.bytes);
        detect_chosen(d_refiner.mend());
        if (d_request->check(d_body)) {
            return;
        }
    }
}

} // namespace gr::spacetime::single_carrier
