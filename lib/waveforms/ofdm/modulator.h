#pragma once

#include "waveforms/ofdm/burst_layout.h"
#include <gnuradio/fft/fft.h>

namespace gr::spacetime::ofdm
{

class modulator : public burst_modulator
{
public:
    //! `power` is summed over the antennas. Samples beyond `peak` are cut back to it.
    modulator(std::shared_ptr<const layout_cache> layouts, double power, double peak);

    void modulate(const header_bytes& header, const std::vector<std::uint8_t>& body,
                  gr_complex* const* antennas) override;

private:
    void make_sync();
    void write_symbol(int symbol, int tx, gr_complex* samples);
    void clip(gr_complex* samples, int count);

    std::shared_ptr<const layout_cache> d_layouts;
    const tone_plan& d_plan;
    double d_power;
    float d_peak;
    fft::fft_complex_rev d_transform;
    sample_streams d_sync;
    grid d_sent;
    std::vector<float> d_powers;
};

} // namespace gr::spacetime::ofdm
