// Recursive least squares for a MIMO channel: equations (29) to (32) of Erez and Feder.
#pragma once

#include "kernels/fixed_n_tx.h"
#include <gnuradio/gr_complex.h>
#include <gnuradio/spacetime/limits.h>

#include <algorithm>

namespace gr::spacetime
{

//! How badly a sample was predicted.
struct fit_surprise {
    float error;    //!< |e|^2, with e = y - s alpha before the update
    float leverage; //!< g = 1 + s Q^-1 s^H; after the update the error is e / g
};

template <int Tx>
struct recursive_fit {
    gr_complex inverse[Tx][Tx];                     //!< Q^-1
    gr_complex gains[limits::receive_antennas][Tx]; //!< alpha, transposed

    //! Starts from `channel`, [n_tx][n_rx], with Q = weight * I.
    void start(const gr_complex* channel, float weight, int n_rx)
    {
        for (int tx = 0; tx < Tx; ++tx) {
            std::fill_n(inverse[tx], Tx, 0);
            inverse[tx][tx] = 1 / weight;
            for (int rx = 0; rx < n_rx; ++rx) {
                gains[rx][tx] = channel[tx * n_rx + rx];
            }
        }
    }

    void write_channel(gr_complex* channel, int n_rx) const
    {
        for (int tx = 0; tx < Tx; ++tx) {
            for (int rx = 0; rx < n_rx; ++rx) {
                channel[tx * n_rx + rx] = gains[rx][tx];
            }
        }
    }

    //! Becomes `before`, which may be this fit, updated with one symbol period.
    fit_surprise update(const recursive_fit& before, const gr_complex* sent,
                        const gr_complex* samples, int n_rx)
    {
        gr_complex row[Tx];
        std::copy_n(sent, Tx, row);
        gr_complex direction[Tx] = {};
        float leverage = 1;
        for (int i = 0; i < Tx; ++i) {
            for (int j = 0; j < Tx; ++j) {
                direction[i] += i == j ? before.inverse[i][i].real() * std::conj(row[i])
                                       : before.inverse[i][j] * std::conj(row[j]);
            }
            leverage += (row[i] * direction[i]).real();
        }
        gr_complex gain[Tx]; // K
        const float shrink = 1 / leverage;
        for (int i = 0; i < Tx; ++i) {
            gain[i] = direction[i] * shrink;
            inverse[i][i] =
                before.inverse[i][i].real() - (gain[i] * std::conj(direction[i])).real();
            for (int j = i + 1; j < Tx; ++j) {
                inverse[i][j] = before.inverse[i][j] - gain[i] * std::conj(direction[j]);
                inverse[j][i] = std::conj(inverse[i][j]);
            }
        }
        float energy = 0;
        for (int rx = 0; rx < n_rx; ++rx) {
            gr_complex error = samples[rx];
            for (int tx = 0; tx < Tx; ++tx) {
                error -= row[tx] * before.gains[rx][tx];
            }
            for (int tx = 0; tx < Tx; ++tx) {
                gains[rx][tx] = before.gains[rx][tx] + gain[tx] * error;
            }
            energy += std::norm(error);
        }
        return {energy, leverage};
    }

    //! The trace of Q^-1. One pilot block at the data's power leaves it at Tx.
    float uncertainty() const
    {
        float trace = 0;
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
        if (growth != 1 && uncertainty() < most_uncertainty) {
            for (auto& row : inverse) {
                for (auto& entry : row) {
                    entry *= growth;
                }
            }
        }
    }

    static constexpr float most_uncertainty = Tx;
};

} // namespace gr::spacetime
