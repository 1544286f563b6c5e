// Recursive least squares for a MIMO channel: equations (29) to (32) of Erez and Feder.
#pragma once

#include "simd/fixed_n_tx.h"
#include <gnuradio/gr_complex.h>
#include <gnuradio/spacetime/limits.h>

#include <algorithm>

namespace gr::spacetime
{

//! `Complex` is gr_complex, or complex_quad for four fits at once.
template <int Tx, typename Complex = gr_complex, int MostRx = limits::receive_antennas>
struct recursive_fit {
    using real = typename Complex::value_type;

    //! How badly a sample was predicted.
    struct surprise {
        real error;    //!< |e|^2, with e = y - s alpha before the update
        real leverage; //!< g = 1 + s Q^-1 s^H; after the update the error is e / g
    };

    Complex inverse[Tx][Tx];   //!< Q^-1, the upper triangle
    Complex gains[MostRx][Tx]; //!< alpha, transposed

    //! Starts from `channel`, [n_tx][n_rx], with Q = weight * I.
    void start(const gr_complex* channel, float weight, int n_rx)
    {
        for (int tx = 0; tx < Tx; ++tx) {
            std::fill_n(inverse[tx], Tx, Complex{});
            inverse[tx][tx] = Complex(gr_complex(1 / weight));
            for (int rx = 0; rx < n_rx; ++rx) {
                gains[rx][tx] = Complex(channel[tx * n_rx + rx]);
            }
        }
    }

    void write_channel(Complex* channel, int n_rx) const
    {
        for (int tx = 0; tx < Tx; ++tx) {
            for (int rx = 0; rx < n_rx; ++rx) {
                channel[tx * n_rx + rx] = gains[rx][tx];
            }
        }
    }

    //! Learns from one symbol period.
    template <typename Sample>
    surprise update(const Complex* sent, const Sample* samples, int n_rx)
    {
        Complex row[Tx];
        std::copy_n(sent, Tx, row);
        Complex direction[Tx];
        real leverage = real{} + 1;
#pragma GCC unroll 4
        for (int i = 0; i < Tx; ++i) {
            direction[i] = conj(row[i]) * inverse[i][i].real();
            for (int j = 0; j < i; ++j) {
                direction[i] += conj(inverse[j][i] * row[j]);
            }
            for (int j = i + 1; j < Tx; ++j) {
                direction[i] += inverse[i][j] * conj(row[j]);
            }
            leverage += (row[i] * direction[i]).real();
        }
        Complex gain[Tx]; // K
        const real shrink = 1 / leverage;
#pragma GCC unroll 4
        for (int i = 0; i < Tx; ++i) {
            gain[i] = direction[i] * shrink;
            inverse[i][i] = {inverse[i][i].real() - norm(direction[i]) * shrink, real{}};
            for (int j = i + 1; j < Tx; ++j) {
                inverse[i][j] -= gain[i] * conj(direction[j]);
            }
        }
        real energy{};
        for (int rx = 0; rx < n_rx; ++rx) {
            Complex error(samples[rx]);
            for (int tx = 0; tx < Tx; ++tx) {
                error -= row[tx] * gains[rx][tx];
            }
            for (int tx = 0; tx < Tx; ++tx) {
                gains[rx][tx] += gain[tx] * error;
            }
            energy += norm(error);
        }
        return {energy, leverage};
    }

    //! The trace of Q^-1. One pilot block at the data's power leaves it at Tx.
    real uncertainty() const
    {
        real trace{};
        for (int tx = 0; tx < Tx; ++tx) {
            trace += inverse[tx][tx].real();
        }
        return trace;
    }

    /*!
     * Divides Q by `growth`, unless the fit already knows less than one pilot block tells. Data
     * that repeats, such as a run of zeros, would otherwise let Q^-1 grow until it overflows.
     */
    void forget(float growth)
    {
        if (growth == 1) {
            return;
        }
        const real factor = uncertainty() < static_cast<float>(Tx) ? real{} + growth : real{} + 1;
        for (int i = 0; i < Tx; ++i) {
            for (int j = i; j < Tx; ++j) {
                inverse[i][j] = inverse[i][j] * factor;
            }
        }
    }
};

} // namespace gr::spacetime
