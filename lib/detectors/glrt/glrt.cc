// The approximated GLRT and the energy weighted decoder of Erez and Feder, "A Novel Decoder for
// Unknown Diversity Channels Employing Space-Time Codes". They differ only in the branch metric.
#include "detectors/glrt/blind_start.h"
#include "detectors/glrt/recursive_fit.h"
#include "detectors/viterbi/pilot_group.h"
#include "support/arguments.h"

namespace gr::spacetime
{
namespace
{

constexpr double least_forgetting = 0.5;

// Reads gains written as Python writes them, as in "0.3-1j, (1+0j), 2".
channel_matrix parse_channel(std::string text, int links)
{
    const auto separates = [](char letter) {
        return std::string_view(",()[]").find(letter) != std::string_view::npos;
    };
    std::replace_if(text.begin(), text.end(), separates, ' ');
    std::vector<gr_complex> gains;
    std::istringstream words(text);
    for (std::string word; words >> word;) {
        std::istringstream parts(word);
        parts.imbue(std::locale::classic());
        float first = 0;
        float second = 0;
        const bool imaginary = word.back() == 'j';
        parts >> first;
        const bool has_both = imaginary && (parts.peek() == '+' || parts.peek() == '-');
        if (has_both) {
            parts >> second;
        }
        if (parts.fail() || (imaginary && parts.get() != 'j') || parts.get() != EOF) {
            refuse("initial_channel holds '", word, "'; write finite gains as in 0.3-1.2j");
        }
        gains.push_back(imaginary && !has_both ? gr_complex(0, first) : gr_complex(first, second));
    }
    if (static_cast<int>(gains.size()) != links) {
        refuse("initial_channel has ", gains.size(), " gains; it needs n_tx * n_rx = ", links);
    }
    channel_matrix channel{};
    std::copy(gains.begin(), gains.end(), channel.begin());
    return channel;
}

class glrt_detector : public frame_detector
{
public:
    glrt_detector(const frame_format& frame, int n_rx, const option_reader& options,
                  bool energy_weighted)
        : frame_detector(frame, n_rx, options), d_rule{energy_weighted,
                                                       options.flag("exact", false),
                                                       static_cast<float>(options.number(
                                                           "forgetting", 1, least_forgetting, 1))}
    {
        check_decisions(frame.section().states);
        d_search = survivor_search::make(frame, n_rx);
        if (frame.steps().front().role == step_role::pilot) {
            d_pilots = pilot_group::all_of(frame).front();
            d_carry_weight = options.number("carry_weight", 0, 0, 1000);
        } else {
            d_blind.emplace(frame, n_rx);
            d_carry_weight = options.number("carry_weight", 4, 0.01, 1000);
        }
        if (const std::string text = options.text("initial_channel"); !text.empty()) {
            if (d_carry_weight == 0) {
                refuse("initial_channel would be ignored: this frame has pilots, and carry_weight "
                       "is 0");
            }
            d_initial = parse_channel(text, links());
        }
        glrt_detector::forget();
    }

    std::string kernel() const override { return d_search->kernel(); }

    void set_option(const std::string& name, double value) override
    {
        if (name == "forgetting") {
            d_rule.forgetting = in_range(name, value, least_forgetting, 1);
        } else {
            frame_detector::set_option(name, value);
        }
    }

private:
    void search(const observation& seen, int* inputs) override
    {
        const bool has_start = prepare_start(seen);
        if (has_start) {
            d_search->run(seen, omega0(), d_rule, start(), inputs, d_last.data());
        }
        if (d_blind) {
            d_start_weight = d_carry_weight;
            d_blind->review(*d_search, {seen, omega0(), d_rule, d_carry_weight}, has_start, inputs,
                            d_start, d_last);
        }
        d_last_amplitude = seen.amplitude;
    }

    // Step 0 of the paper: the pilots, the last frame's estimate, or both by their weights.
    bool prepare_start(const observation& seen)
    {
        // Past this change of level the old estimate is no guide, and its square could overflow.
        const double rescale = d_last_amplitude / seen.amplitude;
        const auto too_large = [&](gr_complex gain) { return !(std::abs(gain) * rescale < 1e4); };
        const bool carries = d_carry_weight > 0 && rescale > 0 &&
                             std::none_of(d_last.begin(), d_last.begin() + links(), too_large);
        const float carried = carries ? d_carry_weight : 0;
        d_start_weight = d_pilots.weight + carried;
        if (d_start_weight == 0) {
            return false;
        }
        d_pilots.correlate(frame(), n_rx(), seen, omega0(), d_start.data());
        for (int link = 0; link < links(); ++link) {
            if (carries) {
                d_start[link] += gr_complex(std::complex<double>(d_last[link]) * rescale) * carried;
            }
            d_start[link] /= d_start_weight;
        }
        return true;
    }

    survivor_start start() const { return {d_pilots.end_step, d_start.data(), d_start_weight}; }

    double track_channel(const observation& seen, const gr_complex* sent,
                         gr_complex* track) override
    {
        if (d_rule.forgetting == 1) {
            return frame_detector::track_channel(seen, sent, track);
        }
        with_fixed_n_tx(n_tx(), [&](auto n_tx) { smooth<n_tx()>(seen.samples, sent, track); });
        return 0;
    }

    // Blends a forward and a backward prediction of each symbol's channel: their lags cancel, and
    // neither leans on that symbol's own noise.
    template <int Tx>
    void smooth(const gr_complex* samples, const gr_complex* sent, gr_complex* track)
    {
        const int symbols = frame().symbols();
        d_uncertainties.resize(symbols);
        recursive_fit<Tx> fit;
        const auto learn = [&](int symbol) {
            fit.update(sent + symbol * Tx, samples + symbol * n_rx(), n_rx());
            fit.forget(1 / d_rule.forgetting);
        };
        fit.start(d_start.data(), d_start_weight, n_rx());
        for (int symbol = 0; symbol < symbols; ++symbol) {
            fit.write_channel(track + symbol * links(), n_rx());
            d_uncertainties[symbol] = fit.uncertainty();
            learn(symbol);
        }
        channel_matrix backward;
        fit.write_channel(backward.data(), n_rx());
        fit.start(backward.data(), 1, n_rx());
        for (int symbol = symbols - 1; symbol >= 0; --symbol) {
            fit.write_channel(backward.data(), n_rx());
            const float share =
                d_uncertainties[symbol] / (d_uncertainties[symbol] + fit.uncertainty());
            gr_complex* gains = track + symbol * links();
            for (int link = 0; link < links(); ++link) {
                gains[link] += share * (backward[link] - gains[link]);
            }
            learn(symbol);
        }
    }

    void forget() override
    {
        d_last = d_initial.value_or(channel_matrix{});
        d_last_amplitude = d_initial ? 1 : 0;
        if (d_blind) {
            d_blind->reset();
        }
    }

    survivor_rule d_rule;
    std::unique_ptr<survivor_search> d_search;
    pilot_group d_pilots; // those that open the frame, if any
    std::optional<blind_start> d_blind;
    float d_carry_weight;
    std::optional<channel_matrix> d_initial;
    channel_matrix d_start{};
    float d_start_weight = 0;
    channel_matrix d_last{};
    double d_last_amplitude = 0; // input scale over that of d_last; 0 if there is no estimate
    std::vector<float> d_uncertainties;
};

template <bool EnergyWeighted>
detector_kind glrt_kind(const char* name, int rank)
{
    return {name,
            rank,
            {"forgetting", "exact", "carry_weight", "initial_channel"},
            [](const frame_format& frame) -> std::string {
                return frame.is_differential() ? "does not take differential frames" : "";
            },
            [](const frame_format& frame, int n_rx, const option_reader& options) {
                return detector::uptr(
                    std::make_unique<glrt_detector>(frame, n_rx, options, EnergyWeighted));
            }};
}

const bool glrt_registered = register_detector(glrt_kind<false>("glrt", 20));
const bool ewd_registered = register_detector(glrt_kind<true>("ewd", 30));

} // namespace
} // namespace gr::spacetime
