#include "waveforms/single_carrier/leak_search.h"

#include "codes/tvst_rotation.h"
#include <gnuradio/spacetime/limits.h>

#include <cmath>

namespace gr::spacetime::single_carrier
{
namespace
{

constexpr int beam_width = 32;
// Half of the newest sample's squared error counts, since two symbols are still to reach it.
constexpr float newest_weight = 0.70710678F;

} // namespace

leak_search::leak_search(const burst_format& format, int n_rx)
    : d_frame(format.frame()), d_omega0(format.omega0()), d_n_rx(n_rx)
{
}

// Adds a codeword, and returns the squared error that this settles. The newest samples give terms
// as well, though the symbols to come will still change them a little.
float leak_search::advance(pending_errors& pending, const trellis& section, const gr_complex* sent,
                           int first_symbol, bool with_samples)
{
    d_terms.clear();
    for (int now = first_symbol; now < first_symbol + section.periods; ++now) {
        if (now == d_run_start) {
            // A marker came between. Nothing leaks across it, and the last samples are settled.
            for (int rx = 0; rx < d_n_rx; ++rx) {
                d_terms.insert(d_terms.end(), {pending[0][rx], pending[1][rx]});
            }
            pending = {};
        }
        const int since_marker = now - (now >= d_run_start ? d_run_start : d_run_start - d_run);
        for (int rx = 0; rx < d_n_rx; ++rx) {
            gr_complex errors[span];
            for (int tap = 0; tap < span; ++tap) {
                errors[tap] = pending[tap][rx];
                for (int tx = 0; tx < section.n_tx; ++tx) {
                    errors[tap] += d_taps[tap][rx][tx] * sent[tx];
                }
            }
            if (with_samples) {
                errors[precursors] -= (*d_received)[rx][now];
            }
            // Precursors that fall before a run's start fall on the marker.
            std::fill_n(errors, std::max(precursors - since_marker, 0), 0);
            d_terms.push_back(errors[0]);
            for (int tap = 1; tap < span; ++tap) {
                pending[tap - 1][rx] = errors[tap];
            }
        }
        sent += section.n_tx;
    }
    float settled = 0;
    for (const gr_complex term : d_terms) {
        settled += std::norm(term);
    }
    for (int rx = 0; rx < d_n_rx; ++rx) {
        d_terms.insert(d_terms.end(), {pending[0][rx], newest_weight * pending[1][rx]});
    }
    return settled;
}

const float* leak_search::parts_from(int state, const trellis& section, int first_symbol)
{
    codeword_terms& known = d_parts[state];
    if (known.epoch == d_epoch) {
        return known.parts.data();
    }
    const int inputs = section.inputs();
    for (int input = 0; input < inputs; ++input) {
        pending_errors none{};
        advance(none, section, section.codeword(section.branch(state, input)), first_symbol, false);
        known.parts.resize(2 * d_terms.size() * inputs);
        for (std::size_t term = 0; term < d_terms.size(); ++term) {
            known.parts[2 * term * inputs + input] = d_terms[term].real();
            known.parts[(2 * term + 1) * inputs + input] = d_terms[term].imag();
        }
    }
    known.epoch = d_epoch;
    return known.parts.data();
}

// Each term is the path's part plus the codeword's, so neither is worked out for every pair.
void leak_search::score_inputs(const path& parent, const trellis& section, int first_symbol)
{
    static constexpr gr_complex silence[limits::block_entries]{};
    const int inputs = section.inputs();
    const float* parts = parts_from(parent.state, section, first_symbol);
    pending_errors pending = parent.errors;
    advance(pending, section, silence, first_symbol, true);
    d_scores.assign(inputs, parent.settled);
    for (const gr_complex term : d_terms) {
        for (int input = 0; input < inputs; ++input) {
            d_scores[input] += std::norm(term + gr_complex(parts[input], parts[inputs + input]));
        }
        parts += 2 * inputs;
    }
}

void leak_search::take_step(const frame_step& step, int first_symbol)
{
    const trellis& section = *step.section;
    d_run_start = (first_symbol + d_run - 1) / d_run * d_run;
    const bool is_ordinary = d_omega0 == 0 && first_symbol + section.periods <= d_run_start &&
                             first_symbol >= d_run_start - d_run + precursors;
    if (!is_ordinary || d_reusable != &section) {
        ++d_epoch;
        d_parts.resize(section.states);
    }
    d_reusable = is_ordinary ? &section : nullptr;

    d_branches.clear();
    float best = HUGE_VALF;
    for (int parent = 0; parent < static_cast<int>(d_paths.size()); ++parent) {
        score_inputs(d_paths[parent], section, first_symbol);
        for (int input = 0; input < section.inputs(); ++input) {
            if (d_scores[input] < best + d_margin) {
                d_branches.push_back({d_scores[input], parent, input});
                best = std::min(best, d_scores[input]);
            }
        }
    }
    const int kept = std::min<int>(beam_width, d_branches.size());
    std::partial_sort(d_branches.begin(), d_branches.begin() + kept, d_branches.end(),
                      [](const branch& a, const branch& b) { return a.score < b.score; });
    d_grown.clear();
    for (int i = 0; i < kept && d_branches[i].score <= best + d_margin; ++i) {
        path& grown = d_grown.emplace_back(d_paths[d_branches[i].parent]);
        const int taken = section.branch(grown.state, d_branches[i].input);
        grown.settled +=
            advance(grown.errors, section, section.codeword(taken), first_symbol, true);
        grown.state = section.next_state[taken];
    }
    d_paths.swap(d_grown);
    d_branches.resize(beam_width);
    d_kept.insert(d_kept.end(), d_branches.begin(), d_branches.end());
}

bool leak_search::run(const link_taps& taps, const burst_layout& layout,
                      const symbol_streams& received, std::vector<std::uint8_t>& body)
{
    if (!d_frame.section().is_listed()) {
        return false; // too many codewords to try them all
    }
    const auto& steps = d_frame.steps();
    d_received = &received;
    d_reusable = nullptr; // the taps are new
    d_run = layout.before(1);
    d_inputs.resize(steps.size());
    d_paths.assign(1, {});
    float signal = 0;
    float still_to_come = 0;
    for (int i = 0; i < d_n_rx * d_frame.n_tx(); ++i) {
        signal += std::norm(taps[precursors][i % d_n_rx][i / d_n_rx]) / d_frame.n_tx();
        still_to_come += std::norm(taps[precursors - 1][i % d_n_rx][i / d_n_rx]) / d_frame.n_tx();
    }
    d_margin = 16 + 5 * still_to_come;
    const float tolerated = (2.5F * d_n_rx + 0.01F * signal) * (d_frame.symbols() + 8);
    tvst_rotation rotation(d_frame.n_tx(), 0, d_omega0);
    for (int index = 0; index < layout.frames(); ++index) {
        // The best path alone goes on into the next frame, for the sake of its leak.
        d_paths.resize(1);
        d_paths[0].state = 0;
        d_paths[0].settled = 0;
        d_kept.clear();
        for (const frame_step& step : steps) {
            for (int i = 0; i < span * d_n_rx; ++i) {
                for (int tx = 0; tx < d_frame.n_tx(); ++tx) {
                    d_taps[i % span][i / span][tx] = taps[i % span][i / span][tx] * rotation[tx];
                }
            }
            rotation.advance();
            take_step(step, index * d_frame.symbols() + step.first_symbol);
            if (d_paths.empty() || !(d_paths[0].settled < tolerated)) {
                return false;
            }
        }
        for (int step = static_cast<int>(steps.size()) - 1, best = 0; step >= 0; --step) {
            d_inputs[step] = d_kept[step * beam_width + best].input;
            best = d_kept[step * beam_width + best].parent;
        }
        d_frame.pack(d_inputs.data(), &body[index * d_frame.payload_bytes()]);
    }
    return true;
}

} // namespace gr::spacetime::single_carrier
