// The VOLK metric path: a quadratic function of the transmitted row, for every branch at once.
#pragma once

#include <gnuradio/gr_complex.h>

#include <volk/volk_alloc.hh>

namespace gr::spacetime
{

/*!
 * Evaluates c + s M s^H + 2 Re(s l) for a fixed list of rows s, with M Hermitian. Both a squared
 * distance |y - s H|^2 and the gain 1 + s P s^H of recursive least squares have this form. It is
 * a dot product of terms in s, which are tabulated, with coefficients, which come in this order:
 *
 *     c; then for each i: M(i,i), and Re and Im of M(i,j) for each j > i; then Re and Im of l(i).
 *
 * Row r takes the coefficients of set r % sets, so each survivor can have its own.
 */
class quadratic_forms
{
public:
    static constexpr int terms(int n_tx) { return 1 + n_tx * n_tx + 2 * n_tx; }
    static constexpr int terms_without_linear(int n_tx) { return 1 + n_tx * n_tx; }

    //! Writes the terms of one row, `stride` floats apart, with the linear ones times `sign`.
    static void write_terms(const gr_complex* row, int n_tx, float sign, float* terms, int stride);

    //! Row r is the `n_tx` entries at `entries + r * stride`.
    quadratic_forms(const gr_complex* entries, int stride, int n_tx, int rows, int sets);

    /*!
     * Writes one value per row, from the first `terms` of `coefficients`, [term][pitch], which it
     * spoils. `scratch` is as long as `values`.
     */
    void evaluate(float* coefficients, int pitch, int terms, float* values, float* scratch) const;

private:
    void fold_cross_terms(float* coefficients, int pitch) const;
    void repeat(const float* per_set, float* per_row) const;
    const float* term(int index) const { return &d_terms[index * d_pitch]; }

    int d_n_tx;
    int d_rows;
    int d_sets;
    int d_pitch;
    volk::vector<float> d_terms; // [term][row]
    std::vector<int> d_fixed;    // terms that are the same for all rows of a set
    std::vector<int> d_varying;
    bool d_first_is_fixed; // the first antenna sends the same in all rows of a set
};

} // namespace gr::spacetime
