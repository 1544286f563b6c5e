#include "waveforms/single_carrier/leak_search.h"

#include "codes/tvst_rotation.h"

#include <cmath>

namespace gr::spacetime::single_carrier
{
namespace
{

constexpr int beam_width = 32;

} // namespace

leak_search::leak_search(const burst_format& format, int n_rx)
    : d_frame(format.frame()), d_omega0(format.omega0()), d_n_rx(n_rx)
{
}

// Adds a codeword to the path, with its first `Taps` taps only, and scores it. The newest samples
// count as well, though the symbols to come will still change them a little.
template <int Taps>
float leak_search::extend(path& grown, const trellis& section, int input, int first_symbol) const
{
    const int branch = section.branch(grown.state, input);
    const gr_complex* sent = section.codeword(branch);
    float unsettled = 0;
    for (int period = 0; period < section.periods; ++period, sent += section.n_tx) {
        if (first_symbol + period == d_run_start) {
            // A marker came between. Nothing leaks across it, and the last samples are settled.
            for (int rx = 0; rx < d_n_rx; ++rx) {
                grown.settled += std::norm(grown.errors[0][rx]) + std::norm(grown.errors[1][rx]);
            }
            grown.errors = {};
        }
        unsettled = 0;
        for (int rx = 0; rx < d_n_rx; ++rx) {
            gr_complex errors[Taps];
            for (int tap = 0; tap < Taps; ++tap) {
                errors[tap] = grown.errors[tap][rx];
                for (int tx = 0; tx < section.n_tx; ++tx) {
                    errors[tap] += d_taps[tap][rx][tx] * sent[tx];
                }
            }
            errors[precursors] -= (*d_received)[rx][first_symbol + period];
            // Precursors that fall before a run's start fall on the marker.
            const int since =
                first_symbol + period -
                (first_symbol + period >= d_run_start ? d_run_start : d_run_start - d_run);
            std::fill_n(errors, std::max(precursors - since, 0), 0);
            grown.settled += std::norm(errors[0]);
            unsettled += std::norm(errors[1]) + 0.5F * std::norm(errors[precursors]);
            for (int tap = 1; tap < Taps; ++tap) {
                grown.errors[tap - 1][rx] = errors[tap];
            }
        }
    }
    grown.state = section.next_state[branch];
    return grown.settled + unsettled;
}

void leak_search::take_step(const frame_step& step, int first_symbol)
{
    const trellis& section = *step.section;
    d_run_start = (first_symbol + d_run - 1) / d_run * d_run;
    d_branches.clear();
    float best = HUGE_VALF;
    for (int parent = 0; parent < static_cast<int>(d_paths.size()); ++parent) {
        for (int input = 0; input < section.inputs(); ++input) {
            path grown = d_paths[parent];
            const float score = section.periods == 1
                                    ? extend<precursors + 1>(grown, section, input, first_symbol)
                                    : extend<span>(grown, section, input, first_symbol);
            if (score < best + d_margin) {
                d_branches.push_back({score, parent, input});
                best = std::min(best, score);
            }
        }
    }
    const int kept = std::min<int>(beam_width, d_branches.size());
    std::partial_sort(d_branches.begin(), d_branches.begin() + kept, d_branches.end(),
                      [](const branch& a, const branch& b) { return a.score < b.score; });
    d_grown.clear();
    for (int i = 0; i < kept && d_branches[i].score <= best + d_margin; ++i) {
        extend<span>(d_grown.emplace_back(d_paths[d_branches[i].parent]), section,
                     d_branches[i].input, first_symbol);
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
