#include "waveforms/ofdm/ofdm.h"

#include "support/arguments.h"
#include "waveforms/ofdm/decoder.h"
#include "waveforms/ofdm/finder.h"
#include "waveforms/ofdm/modulator.h"

namespace gr::spacetime::ofdm
{
namespace
{

class ofdm_waveform : public waveform
{
public:
    explicit ofdm_waveform(const burst_format& format)
        : d_layouts(std::make_shared<layout_cache>(format)), d_plan(d_layouts->plan)
    {
    }

    int body_bytes(int least) const override
    {
        return bytes_per_tone(d_plan, least) * d_plan.data_tones();
    }

    int burst_samples(int body_bytes) const override
    {
        return d_plan.sync_samples() +
               d_layouts->get(body_bytes)->symbols * d_plan.symbol_samples() + d_plan.padding();
    }

    std::vector<int> agreed_fields() const override
    {
        const code& used = d_plan.code;
        return {used.n_tx(),       d_plan.fft_size,
                d_plan.prefix,     d_plan.training_period,
                used.block_bits(), used.block_symbols(),
                used.states(),     static_cast<int>(used.family() == code_family::differential)};
    }

    std::string agreement() const override
    {
        return d_plan.code.name() + " on " + std::to_string(d_plan.fft_size) +
               " tones; both ends need the same code, fft_size, prefix and training_period";
    }

    std::unique_ptr<burst_modulator> make_modulator(double peak) const override
    {
        return std::make_unique<modulator>(d_layouts, mean_power(d_plan.n_tx(), peak), peak);
    }

    std::unique_ptr<burst_finder> make_finder(int n_rx) const override
    {
        return std::make_unique<finder>(d_layouts, n_rx);
    }

    std::unique_ptr<burst_decoder> make_decoder(int n_rx, const std::string& detector,
                                                const detector_options& options) const override
    {
        return std::make_unique<decoder>(d_layouts, n_rx, detector, options);
    }

private:
    std::shared_ptr<const layout_cache> d_layouts;
    const tone_plan& d_plan;
};

} // namespace

std::unique_ptr<waveform> make_waveform(const burst_format& format)
{
    return std::make_unique<ofdm_waveform>(format);
}

double mean_power(int n_tx, double peak)
{
    return n_tx * std::pow(in_range("peak", peak, 1e-6, 1), 2) * std::pow(10, -back_off_db / 10);
}

} // namespace gr::spacetime::ofdm
