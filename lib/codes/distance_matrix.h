#pragma once

#include <gnuradio/spacetime/limits.h>
#include <gnuradio/spacetime/trellis.h>

#include <array>
#include <cmath>
#include <cstdint>

namespace gr::spacetime
{

//! The lower triangle of A = D^H D.
class distance_matrix
{
public:
    explicit distance_matrix(int n_tx) : d_size(n_tx) {}

    void add_difference(const trellis& section, int one_branch, int other_branch)
    {
        const gr_complex* one = section.codeword(one_branch);
        const gr_complex* other = section.codeword(other_branch);
        for (int first = 0; first < section.codeword_size(); first += d_size) {
            std::array<gr_complex, limits::transmit_antennas> difference;
            for (int tx = 0; tx < d_size; ++tx) {
                difference[tx] = one[first + tx] - other[first + tx];
            }
            add_rows(difference.data(), 1);
        }
    }

    //! `rows` is [period][antenna] of D, at transmit power.
    void add_rows(const gr_complex* rows, int periods)
    {
        using entry = std::complex<double>;
        for (int period = 0; period < periods; ++period, rows += d_size) {
            for (int row = 0; row < d_size; ++row) {
                for (int column = 0; column <= row; ++column) {
                    at(row, column) += 1.0 * d_size * conj(entry(rows[row])) * entry(rows[column]);
                }
            }
        }
    }

    double trace() const
    {
        double sum = 0;
        for (int row = 0; row < d_size; ++row) {
            sum += d_entries[place(row, row)].real();
        }
        return sum;
    }

    //! The determinant; for a singular matrix, minus the rank that it lacks.
    double rank_then_determinant() const
    {
        distance_matrix rest = *this;
        const double threshold = negligible_energy * (1 + trace());
        int lacking = 0;
        double determinant = 1;
        for (int step = 0; step < d_size; ++step) {
            const double pivot = rest.at(step, step).real();
            if (pivot <= threshold) {
                ++lacking;
                continue;
            }
            determinant *= pivot;
            for (int row = step + 1; row < d_size; ++row) {
                const auto factor = rest.at(row, step) / pivot;
                for (int column = step + 1; column <= row; ++column) {
                    rest.at(row, column) -= factor * conj(rest.at(column, step));
                }
            }
        }
        return lacking > 0 ? -lacking : determinant;
    }

    //! A hash that multiples of one matrix share.
    std::uint64_t shape() const
    {
        const double scale = 0x1p17 / std::max(trace(), negligible_energy);
        std::uint64_t hash = 0;
        for (int i = 0; i < place(d_size, 0); ++i) {
            for (const double part : {d_entries[i].real(), d_entries[i].imag()}) {
                hash = (hash ^ hash >> 29 ^ std::llrint(part * scale)) * 0x9E3779B97F4A7C15U + 1;
            }
        }
        return hash;
    }

private:
    static constexpr double negligible_energy = 1e-9;

    static constexpr int place(int row, int column) { return row * (row + 1) / 2 + column; }
    std::complex<double>& at(int row, int column) { return d_entries[place(row, column)]; }

    int d_size;
    std::array<std::complex<double>, limits::transmit_antennas*(limits::transmit_antennas + 1) / 2>
        d_entries{};
};

} // namespace gr::spacetime
