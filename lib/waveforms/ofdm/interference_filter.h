#pragma once

#include "waveforms/ofdm/grid.h"

namespace gr::spacetime::ofdm
{

/*!
 * Whitens noise across the antennas and, where that pays, along time, as the error of a linear
 * prediction from all antennas. That nulls an interferer from one direction, with or without echoes
 * of its own, and notches carriers and neighbours. The signal's channel grows by the filter's
 * order, which OFDM takes in its stride.
 */
class interference_filter
{
public:
    //! Passes every antenna as it is.
    interference_filter();

    static constexpr int most_order = 8;

    /*!
     * Learns from `count` samples of each stream. Noise is believed no weaker than `least_power`.
     * With `order` -1, or when the noise is white already, the antennas are only scaled.
     */
    void fit(const sample_streams& noise, int count, int order, const each_rx<double>& least_power);

    //! Multiplies one output.
    void amplify(int out, float gain);

    bool mixes() const { return d_mixes; }
    //! If it does: the least power that prediction leaves of any antenna.
    double least_innovation() const { return d_least_innovation; }
    //! What antenna `rx` is multiplied by, unless the filter mixes().
    float gain(int rx) const { return tap(rx, 0, rx).real(); }

    //! In place, and `scratch` is swapped with them. As many samples as the order are lost at each
    //! end.
    void apply(sample_streams& streams, sample_streams& scratch) const;

private:
    gr_complex tap(int out, int lag, int in) const
    {
        return d_taps[(out * (most_order + 1) + lag) * most_rx + in];
    }
    gr_complex& tap(int out, int lag, int in)
    {
        return d_taps[(out * (most_order + 1) + lag) * most_rx + in];
    }
    void only_scale(const each_rx<double>& powers, int n_rx, int count);

    bool d_mixes = false;
    int d_order = 0;
    double d_least_innovation = 0;
    std::array<gr_complex, most_rx*(most_order + 1) * most_rx> d_taps{};
};

} // namespace gr::spacetime::ofdm
