// Writes the coefficients that quadratic_forms takes, `stride` apart. They are
// floats, or quads of them.
#pragma once

#include "codes/tvst_rotation.h"
#include "detectors/viterbi/quadratic_forms.h"

namespace gr::spacetime
{

//! For constant + s M s^H, from the upper triangle of M. Returns the place of the next term.
template <int Tx, typename Complex, typename Real>
Real* write_hermitian_terms(Real constant, const Complex (&matrix)[Tx][Tx], Real* terms, int stride)
{
    const auto put = [&](Real value) {
        *terms = value;
        terms += stride;
    };
    put(constant);
    for (int i = 0; i < Tx; ++i) {
        put(matrix[i][i].real());
        for (int j = i + 1; j < Tx; ++j) {
            put(matrix[i][j].real());
            put(matrix[i][j].imag());
        }
    }
    return terms;
}

//! For |y - s H|^2, where H is gain(tx, rx) and y is `samples`.
template <int Tx, typename Gain, typename Real>
void write_distance_terms(const Gain& gain, const gr_complex* samples, int n_rx, Real* terms,
                          int stride)
{
    using complex = decltype(gain(0, 0));
    Real energy{};
    complex products[Tx][Tx] = {};
    complex matched[Tx] = {};
    for (int rx = 0; rx < n_rx; ++rx) {
        const complex sample(samples[rx]);
        energy += norm(sample);
#pragma GCC unroll 4
        for (int i = 0; i < Tx; ++i) {
            matched[i] -= gain(i, rx) * conj(sample);
            products[i][i] += complex(norm(gain(i, rx)), Real{});
            for (int j = i + 1; j < Tx; ++j) {
                products[i][j] += gain(i, rx) * conj(gain(j, rx));
            }
        }
    }
    terms = write_hermitian_terms(energy, products, terms, stride);
    for (int i = 0; i < Tx; ++i) {
        terms[2 * i * stride] = matched[i].real();
        terms[(2 * i + 1) * stride] = matched[i].imag();
    }
}

//! Changes the first `count` of `terms`, [term][set], to those for rows that TVST has turned.
template <int Tx>
void turn_terms(const tvst_rotation& turn, int count, float* terms, int sets)
{
    if (Tx == 1 || turn[1] == gr_complex(1)) {
        return;
    }
    const auto turn_pair = [&](int index, gr_complex factor) {
        float* real = terms + index * sets;
        float* imaginary = real + sets;
        for (int set = 0; set < sets; ++set) {
            const gr_complex turned = gr_complex(real[set], imaginary[set]) * factor;
            real[set] = turned.real();
            imaginary[set] = turned.imag();
        }
    };
    int index = 1;
    for (int i = 0; i < Tx; ++i) {
        ++index;
        for (int j = i + 1; j < Tx; ++j, index += 2) {
            turn_pair(index, turn[i] * std::conj(turn[j]));
        }
    }
    for (int i = 0; index < count; ++i, index += 2) {
        turn_pair(index, turn[i]);
    }
}

} // namespace gr::spacetime
