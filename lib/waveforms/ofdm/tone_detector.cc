// Along time each tone is a flat channel that carries one frame, so every detector applies.
#include "waveforms/burst_detector.h"
#include "waveforms/ofdm/body_detector.h"

namespace gr::spacetime::ofdm
{
namespace
{

//! What a bit that was only decided is worth to the outer code: an error in about 400.
constexpr float decided_llr = 6;

bool takes_option(const std::string& name, const std::string& option)
{
    const std::vector<std::string> known = detector::option_names(name);
    return std::find(known.begin(), known.end(), option) != known.end();
}

class tone_detector : public body_detector
{
public:
    tone_detector(const layout_cache& layouts, int n_rx, std::string name, detector_options options)
        : d_plan(layouts.plan), d_n_rx(n_rx), d_name(std::move(name)),
          d_options(std::move(options)), d_uses_channel(takes_option(d_name, "noise_power"))
    {
        if (d_uses_channel) {
            d_options["noise_power"] = 1.0;
        }
        if (takes_option(d_name, "known_channel")) {
            d_options["known_channel"] = 1.0;
        }
        // A wrong name or option is refused now, and not at the first burst.
        detector_for(typical_frame(d_plan));
    }

    bool uses_channel() const override { return d_uses_channel; }

    void detect(const whitened_cells& cells, effort pains, const body_request& request,
                body_estimate& body) override
    {
        const frame_format& frame = cells.layout.frame;
        detector& decider = detector_for(frame);
        const int tones = d_plan.data_tones();
        const int bytes = frame.payload_bytes();
        // Soft bits cost a trellis several times what its decisions do.
        const bool is_soft =
            request.llrs && (pains == effort::thorough || frame.section().states == 1);
        d_payloads.resize(tones * bytes);
        d_llrs.resize(is_soft ? 8 * tones * bytes : 0);
        body.soft_symbols.resize(request.soft_symbols ? frame.soft_symbols() * tones : 0);
        detection result;
        result.payload = d_payloads.data();
        result.llrs = is_soft ? d_llrs.data() : nullptr;
        result.soft_symbols = request.soft_symbols ? body.soft_symbols.data() : nullptr;
        decider.reset();
        decider.detect_batch(gather(cells), tones, result, nullptr);

        body.llrs.resize(8 * tones * bytes);
        body.bytes.resize(tones * bytes);
        write_decisions(bytes, body.llrs.data());
        d_kernels.pack_signs(body.llrs.data(), body.bytes.data(), tones * bytes);
        for (int bit = 0; is_soft && bit < 8 * bytes; ++bit) {
            for (int data_tone = 0; data_tone < tones; ++data_tone) {
                body.llrs[bit * tones + data_tone] = d_llrs[8 * bytes * data_tone + bit];
            }
        }
    }

    // The detector's own path, not the outer decoder's: one wrong bit would lead a differential
    // code's states astray for the rest of the run.
    void expect(const burst_layout& layout, const body_estimate& body,
                expected_cells& cells) override
    {
        write_body(d_plan, layout, body.bytes.data(), cells.sent);
    }

private:
    detector& detector_for(const frame_format& frame)
    {
        return *d_detectors.get(frame.payload_bytes(), [&] {
            return d_uses_channel ? detector::make(d_name, frame, d_n_rx, d_options)
                                  : make_burst_detector(d_name, frame, d_n_rx, d_options, 0);
        });
    }

    //! Lays the tones' frames end to end.
    received_frame gather(const whitened_cells& cells)
    {
        const int first = cells.layout.first_frame_symbol;
        const int periods = cells.layout.frame.symbols();
        const int tones = d_plan.data_tones();
        const int links = d_uses_channel ? d_plan.n_tx() * d_n_rx : 0;
        const int moments = cells.channel.symbols() == 1 ? 1 : periods;
        d_samples.resize(d_n_rx * tones * periods);
        d_channel.resize(links * tones * periods);
        for (int data_tone = 0; data_tone < tones; ++data_tone) {
            const int column = data_column(data_tone);
            for (int rx = 0; rx < d_n_rx; ++rx) {
                gr_complex* const samples = &d_samples[(rx * tones + data_tone) * periods];
                for (int period = 0; period < periods; ++period) {
                    samples[period] = cells.received.at(first + period, rx, column);
                }
            }
            gr_complex* const gains = d_channel.data() + data_tone * periods * links;
            for (int period = 0; period < moments; ++period) {
                for (int link = 0; link < links; ++link) {
                    gains[period * links + link] =
                        cells.channel.at(cells.channel.moment(first + period), link, column);
                }
            }
            for (int done = moments; done < periods; done *= 2) {
                std::copy_n(gains, std::min(done, periods - done) * links, gains + done * links);
            }
        }
        for (int rx = 0; rx < d_n_rx; ++rx) {
            d_antennas[rx] = &d_samples[rx * tones * periods];
        }
        return {d_antennas.data(), d_uses_channel ? d_channel.data() : nullptr};
    }

    void write_decisions(int bytes, float* llrs) const
    {
        const int tones = d_plan.data_tones();
        std::vector<int> across(tones);
        for (int byte = 0; byte < bytes; ++byte) {
            for (int data_tone = 0; data_tone < tones; ++data_tone) {
                across[data_tone] = d_payloads[data_tone * bytes + byte];
            }
            for (int shift = 7; shift >= 0; --shift, llrs += tones) {
                std::transform(across.begin(), across.end(), llrs, [shift](int value) {
                    return decided_llr * static_cast<float>(2 * (value >> shift & 1) - 1);
                });
            }
        }
    }

    const tone_plan& d_plan;
    const row_kernels& d_kernels = select_row_kernels();
    int d_n_rx;
    std::string d_name;
    detector_options d_options;
    bool d_uses_channel;
    by_size<detector::uptr> d_detectors;
    each_rx<const gr_complex*> d_antennas{};
    std::vector<gr_complex> d_samples;
    std::vector<gr_complex> d_channel;
    std::vector<std::uint8_t> d_payloads;
    std::vector<float> d_llrs;
};

} // namespace

std::unique_ptr<body_detector> make_tone_detector(const layout_cache& layouts, int n_rx,
                                                  const std::string& name,
                                                  const detector_options& options)
{
    return std::make_unique<tone_detector>(layouts, n_rx, name, options);
}

} // namespace gr::spacetime::ofdm
