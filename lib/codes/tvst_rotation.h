#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/spacetime/limits.h>

#include <array>

namespace gr::spacetime
{

/*!
 * The diagonal of Rad and Gazor's Psi(k) over one frame: antenna m is turned by
 * m * (phase + k * omega0), where k counts the frame's steps, pilots included. Start a new one
 * each frame, from a phase kept in double precision, and rounding never builds up.
 */
class tvst_rotation
{
public:
    tvst_rotation(int n_tx, double phase, double omega0)
        : d_n_tx(n_tx), d_turning(omega0 != 0), d_turn(phasor(phase)), d_increment(phasor(omega0))
    {
        update();
    }

    gr_complex operator[](int antenna) const { return d_gains[antenna]; }

    void advance()
    {
        if (d_turning) {
            d_turn *= d_increment;
            update();
        }
    }

private:
    static std::complex<double> phasor(double angle)
    {
        return angle == 0 ? 1 : std::polar(1.0, angle);
    }

    void update()
    {
        d_gains[0] = 1;
        for (int antenna = 1; antenna < d_n_tx; ++antenna) {
            d_gains[antenna] = d_gains[antenna - 1] * gr_complex(d_turn);
        }
    }

    int d_n_tx;
    bool d_turning;
    std::complex<double> d_turn;
    std::complex<double> d_increment;
    std::array<gr_complex, limits::transmit_antennas> d_gains{};
};

} // namespace gr::spacetime
