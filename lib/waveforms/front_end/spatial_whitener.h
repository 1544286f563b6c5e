// An interferer reaches the antennas as noise that they share. Whitening that noise nulls it.
#pragma once

#include "waveforms/waveform.h"

namespace gr::spacetime
{

//! The mean of x times its conjugate transpose, for the vector x of all antennas' values.
struct antenna_covariance {
    explicit antenna_covariance(int count = 1) : antennas(count) {}
    //! Of `count` values from each stream, starting at `first`.
    antenna_covariance(const gr_complex* const* streams, int n_streams, int first, int count);

    int antennas;
    std::array<std::array<std::complex<double>, most_rx>, most_rx> entries{};

    double power(int antenna) const { return entries[antenna][antenna].real(); }
    void add(const antenna_covariance& other, double weight);
    void scale(double factor);
    //! The largest squared correlation coefficient of two antennas. N values of noise give 1/N.
    double coherence() const;
    //! Keeps each antenna's own power only.
    void drop_correlation();
    //! The power that each antenna would have without the one strongest source.
    double noise_floor() const;
};

//! Mixes the antennas so that noise of a given covariance becomes independent, and of power 1.
class spatial_whitener
{
public:
    //! Changes nothing.
    spatial_whitener() = default;
    //! An antenna with no noise at all is dead, and gives zeros.
    explicit spatial_whitener(const antenna_covariance& noise);

    //! False if it only scales each antenna.
    bool mixes() const { return d_mixes; }

    //! In place, on `count` values of each stream from `first` on.
    void apply(gr_complex* const* streams, int first, int count) const;
    //! In place, on one value per antenna: a sample, or one transmitter's gains.
    void apply(gr_complex* values) const;
    //! The conjugate transpose. After apply(), that makes the inverse of the covariance.
    void apply_adjoint(gr_complex* values) const;

private:
    int d_antennas = 0;
    bool d_mixes = false;
    std::array<std::array<gr_complex, most_rx>, most_rx> d_weights{}; // lower triangular
};

} // namespace gr::spacetime
