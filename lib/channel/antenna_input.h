#pragma once

#include "samples/sample_kernels.h"
#include <gnuradio/random.h>
#include <gnuradio/spacetime/impaired_radio.h>

namespace gr::spacetime
{

//! The first of a radio's impairments: an interferer and clicks join the signal, and an amplifier
//! compresses the sum. How the stream is cut makes no difference.
class antenna_input
{
public:
    explicit antenna_input(const impairment_settings& settings);

    static bool is_needed(const impairment_settings& settings);
    //! In place. `settings` may differ from the first in what impaired_radio::retune changes.
    void apply(const impairment_settings& settings, std::vector<std::vector<gr_complex>>& channels);

private:
    void add_interferer(const impairment_settings& settings,
                        std::vector<std::vector<gr_complex>>& channels);
    void add_clicks(const impairment_settings& settings,
                    std::vector<std::vector<gr_complex>>& channels);

    const sample_kernels& d_kernels;
    gr::random d_interferer_random;
    gr::random d_click_random;
    std::vector<float> d_paired_taps; // empty for a tone
    std::vector<gr_complex> d_white;  // as much as the filter still needs
    std::vector<gr_complex> d_interferer;
    std::complex<double> d_phasor = 1;
    double d_until_click; // exponential, of mean 1; each sample uses up its chance of a click
    int d_click_left = 0;
};

} // namespace gr::spacetime
