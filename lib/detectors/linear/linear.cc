// The textbook receivers of linear codes, on the pilots' estimate or a given channel.
#include "detectors/coherent/given_channel.h"
#include "detectors/coherent/pilot_estimate.h"
#include "detectors/linear/equaliser.h"
#include "detectors/linear/sphere_search.h"

namespace gr::spacetime
{
namespace
{

class linear_detector final : public frame_detector
{
public:
    linear_detector(const frame_format& frame, int n_rx, const option_set& options,
                    std::unique_ptr<block_decider> decider, bool filters, float llr_limit)
        : frame_detector(frame, n_rx, options), d_noise_power(options.real("noise_power")),
          d_filters(filters), d_llr_limit(llr_limit),
          d_search(frame, n_rx, chosen_kernel(), std::move(decider))
    {
        if (options.flag("known_channel") || frame.pilot_blocks() == 0) {
            d_given.emplace(frame, n_rx);
        } else {
            d_pilots.emplace(frame, n_rx, options);
        }
    }

    bool needs_channel() const override { return d_given.has_value(); }
    bool gives_llrs() const override { return true; }
    std::string kernel() const override { return d_search.kernel(); }

    std::string caution() const override
    {
        const real_form form(frame().section());
        const int needed = (form.size() + 2 * form.periods - 1) / (2 * form.periods);
        if (!d_filters || needed <= n_rx()) {
            return "";
        }
        return "a linear filter needs " + std::to_string(needed) +
               " receive antennas to separate the symbols of " + frame().code().name() +
               ", and there are " + std::to_string(n_rx()) + "; sphere and list do with fewer";
    }

private:
    void reconfigure(const option_set& options) override
    {
        d_noise_power = options.real("noise_power");
    }

    void forget() override
    {
        if (d_given) {
            d_given->forget();
        }
    }

    void search(const observation& seen, int* inputs) override
    {
        d_search.assume_noise(d_noise_power, seen);
        if (d_given) {
            shift_tvst_phase(d_given->decode(d_search, seen, omega0(), inputs));
        } else if (d_pilots) {
            d_search.run(seen, omega0(), d_pilots->update(seen, omega0()), inputs);
        }
    }

    double track_channel(const observation& /*seen*/, const gr_complex* /*sent*/,
                         gr_complex* track) override
    {
        return d_given ? d_given->write_track(track) : d_pilots ? d_pilots->write_track(track) : 0;
    }

    void bit_llrs(const observation& /*seen*/, const int* inputs, float* llrs) override
    {
        d_search.weigh(inputs, llrs);
        for (float* llr = llrs; llr < llrs + 8 * frame().payload_bytes(); ++llr) {
            *llr = std::clamp(*llr, -d_llr_limit, d_llr_limit);
        }
    }

    double d_noise_power; // at input scale; 0 to estimate it
    bool d_filters;
    float d_llr_limit;
    known_channel_search d_search;
    std::optional<given_channel> d_given;
    std::optional<pilot_estimate> d_pilots;
};

std::vector<option_description> linear_options(const std::string& use_of_noise,
                                               const std::vector<option_description>& own)
{
    std::vector<option_description> options = {
        option_description::flag("known_channel", false,
                                 "Take the true channel as an input, in place of the pilots' "
                                 "estimate. A frame without pilots always needs it."),
        noise_power_option(use_of_noise), pilot_estimate::option()};
    options.insert(options.end(), own.begin(), own.end());
    return options;
}

std::string linear_objection(const frame_format& frame)
{
    if (!frame.code().is_linear()) {
        return "needs a linear code, such as golden-qpsk, blast2-16qam or alamouti-qpsk";
    }
    return frame.is_differential() ? "does not take differential frames" : "";
}

detector::uptr make_filter(const frame_format& frame, int n_rx, const option_set& options,
                           equaliser::rule rule)
{
    return std::make_unique<linear_detector>(
        frame, n_rx, options, std::make_unique<equaliser>(real_form(frame.section()), rule), true,
        largest_llr);
}

const bool zf_registered = register_detector(
    {"zf",
     "Zero forcing, for linear codes: it inverts the channel and decides each symbol alone. It "
     "needs as many receive antennas as there are symbols in a period.",
     linear_options("Only the LLRs depend on it.", {}),
     [](const frame_format& frame, int n_rx, const option_set& options) {
         return make_filter(frame, n_rx, options, equaliser::rule::zero_forcing);
     },
     linear_objection, 12});

const bool mmse_registered = register_detector(
    {"mmse",
     "The unbiased linear filter of least mean-square error, for linear codes. It needs as many "
     "receive antennas as there are symbols in a period.",
     linear_options("The filter and the LLRs depend on it.",
                    {option_description::flag(
                        "cancellation", false,
                        "Decide the most reliable symbol first, and subtract it from the rest "
                        "(V-BLAST). The LLRs then suppose that earlier decisions were right.")}),
     [](const frame_format& frame, int n_rx, const option_set& options) {
         return make_filter(frame, n_rx, options,
                            options.flag("cancellation") ? equaliser::rule::successive_mmse
                                                         : equaliser::rule::mmse);
     },
     linear_objection, 14});

const bool sphere_registered = register_detector(
    {"sphere",
     "Maximum likelihood for linear codes, by a tree search whose work is bounded. Its LLRs are "
     "max-log.",
     linear_options(
         "Only the LLRs depend on it.",
         {option_description::integer("max_nodes", 16384, 1, 1 << 30, "",
                                      "The most tree nodes visited for a block's decision, and "
                                      "again for its LLRs. The best found by then is taken."),
          option_description::real("llr_limit", 20, 1, largest_llr, "nats",
                                   "LLRs are clipped here. A lower limit shortens their search.")}),
     [](const frame_format& frame, int n_rx, const option_set& options) -> detector::uptr {
         const sphere_search::configuration settings{
             options.integer("max_nodes"), static_cast<float>(options.real("llr_limit")), false};
         return std::make_unique<linear_detector>(
             frame, n_rx, options,
             std::make_unique<sphere_search>(real_form(frame.section()), settings), false,
             settings.largest_llr);
     },
     linear_objection, 16});

} // namespace
} // namespace gr::spacetime
