#include "detectors/viterbi/quadratic_forms.h"

#include <volk/volk.h>

#include <algorithm>

namespace gr::spacetime
{

void quadratic_forms::write_terms(const gr_complex* row, int n_tx, float sign, float* terms,
                                  int stride)
{
    int index = 0;
    const auto put = [&](float value) { terms[index++ * stride] = value; };
    const auto put_twice_real_part = [&](gr_complex factor) {
        put(2 * factor.real());
        put(-2 * factor.imag());
    };
    put(1);
    for (int i = 0; i < n_tx; ++i) {
        put(std::norm(row[i]));
        for (int j = i + 1; j < n_tx; ++j) {
            put_twice_real_part(row[i] * std::conj(row[j]));
        }
    }
    for (int i = 0; i < n_tx; ++i) {
        put_twice_real_part(sign * row[i]);
    }
}

quadratic_forms::quadratic_forms(const gr_complex* entries, int stride, int n_tx, int rows,
                                 int sets)
    : d_n_tx(n_tx), d_rows(rows), d_sets(sets), d_pitch((rows + 15) / 16 * 16),
      d_terms(terms(n_tx) * d_pitch)
{
    for (int row = 0; row < rows; ++row, entries += stride) {
        write_terms(entries, n_tx, 1, &d_terms[row], d_pitch);
    }
    for (int index = 1; index < terms(n_tx); ++index) {
        // The energy of a PSK point differs from label to label by rounding alone.
        const auto alike = [](float a, float b) { return std::abs(a - b) <= 3e-7F * std::abs(a); };
        const bool fixed = std::equal(term(index) + sets, term(index) + rows, term(index), alike);
        (fixed ? d_fixed : d_varying).push_back(index);
    }
    const auto is_fixed = [&](int index) {
        return std::count(d_fixed.begin(), d_fixed.end(), index) > 0;
    };
    d_first_is_fixed =
        is_fixed(terms_without_linear(n_tx)) && is_fixed(terms_without_linear(n_tx) + 1);
}

// With s(0) fixed, 2 Re(s(0) M(0,j) conj(s(j))) is linear in s(j): l(j) gains conj(s(0) M(0,j)).
void quadratic_forms::fold_cross_terms(float* coefficients, int pitch) const
{
    const int first_linear = terms_without_linear(d_n_tx);
    const float* const twice_real = term(first_linear);
    const float* const minus_twice_imaginary = term(first_linear + 1);
    for (int j = 1; j < d_n_tx; ++j) {
        const float* __restrict const cross = coefficients + 2 * j * pitch;
        float* __restrict const real = coefficients + (first_linear + 2 * j) * pitch;
        float* __restrict const imaginary = real + pitch;
        for (int set = 0; set < d_sets; ++set) {
            const gr_complex product = gr_complex(twice_real[set], -minus_twice_imaginary[set]) *
                                       gr_complex(cross[set], cross[pitch + set]);
            real[set] += product.real() / 2;
            imaginary[set] -= product.imag() / 2;
        }
    }
}

void quadratic_forms::evaluate(float* coefficients, int pitch, int terms, float* values,
                               float* scratch) const
{
    const bool folds = d_first_is_fixed && d_sets > 1 && terms > terms_without_linear(d_n_tx);
    const auto counts = [&](int index) {
        return index < terms && !(folds && index >= 2 && index < 2 * d_n_tx);
    };
    if (folds) {
        fold_cross_terms(coefficients, pitch);
    }
    for (const int index : d_fixed) {
        if (!counts(index)) {
            continue;
        }
        for (int set = 0; set < d_sets; ++set) {
            coefficients[set] += coefficients[index * pitch + set] * term(index)[set];
        }
    }
    repeat(coefficients, values);
    for (const int index : d_varying) {
        if (!counts(index)) {
            continue;
        }
        if (d_sets == 1) {
            volk_32f_s32f_multiply_32f(scratch, term(index), coefficients[index * pitch], d_rows);
        } else {
            repeat(coefficients + index * pitch, scratch);
            volk_32f_x2_multiply_32f(scratch, scratch, term(index), d_rows);
        }
        volk_32f_x2_add_32f(values, values, scratch, d_rows);
    }
}

void quadratic_forms::repeat(const float* per_set, float* per_row) const
{
    if (d_sets == 1) {
        std::fill_n(per_row, d_rows, *per_set);
        return;
    }
    std::copy_n(per_set, d_sets, per_row);
    for (int filled = d_sets; filled < d_rows; filled *= 2) {
        std::copy_n(per_row, std::min(filled, d_rows - filled), per_row + filled);
    }
}

} // namespace gr::spacetime
