#include "waveforms/single_carrier/single_carrier.h"

#include "support/arguments.h"
#include "waveforms/single_carrier/payload_decoder.h"
#include "waveforms/single_carrier/synchroniser.h"

namespace gr::spacetime::single_carrier
{
namespace
{

int burst_periods(const burst_format& format, int body_bytes)
{
    return burst_layout(format.frame(), body_bytes).symbols() + 2 * pulse_reach(format.rolloff()) +
           padding_symbols;
}

class pulse_modulator : public burst_modulator
{
public:
    pulse_modulator(const burst_format& format, double peak)
        : d_format(format), d_builder(format), d_shaper(format, std::sqrt(mean_power(format, peak)))
    {
    }

    void modulate(const header_bytes& header, const std::vector<std::uint8_t>& body,
                  gr_complex* const* antennas) override
    {
        const int periods = burst_periods(d_format, static_cast<int>(body.size()));
        for (const auto& symbols : d_builder.build(header, body)) {
            d_shaper.shape(symbols, periods, *antennas++);
        }
    }

private:
    burst_format d_format;
    burst_builder d_builder;
    pulse_shaper d_shaper;
};

class pulse_waveform : public waveform
{
public:
    explicit pulse_waveform(burst_format format) : d_format(std::move(format)) {}

    int body_bytes(int least) const override
    {
        return burst_layout(d_format.frame(), least).frames() * d_format.frame().payload_bytes();
    }

    int burst_samples(int body_bytes) const override
    {
        return d_format.samples_per_symbol() * burst_periods(d_format, body_bytes);
    }

    std::vector<int> agreed_fields() const override
    {
        const frame_format& frame = d_format.frame();
        return {frame.n_tx(),
                frame.payload_bytes(),
                frame.symbols(),
                frame.pilot_blocks(),
                frame.pilot_period(),
                frame.code().block_bits(),
                frame.code().states(),
                static_cast<int>(frame.is_differential()),
                static_cast<int>(d_format.omega0() != 0)};
    }

    std::string agreement() const override
    {
        return d_format.frame().code().name() + " with " +
               std::to_string(d_format.frame().payload_bytes()) +
               " bytes a frame; both ends need the same code, frame and omega0";
    }

    std::unique_ptr<burst_modulator> make_modulator(double peak) const override
    {
        return std::make_unique<pulse_modulator>(d_format, peak);
    }

    std::unique_ptr<burst_finder> make_finder(int n_rx) const override
    {
        return std::make_unique<synchroniser>(d_format, n_rx);
    }

    std::unique_ptr<burst_decoder> make_decoder(int n_rx, const std::string& detector,
                                                const detector_options& options) const override
    {
        return std::make_unique<payload_decoder>(d_format, n_rx, detector, options);
    }

private:
    burst_format d_format;
};

} // namespace

std::unique_ptr<waveform> make_waveform(const burst_format& format)
{
    return std::make_unique<pulse_waveform>(format);
}

double mean_power(const burst_format& format, double peak)
{
    return std::pow(transmit_gain(format, in_range("peak", peak, 1e-6, 1)), 2);
}

} // namespace gr::spacetime::single_carrier
