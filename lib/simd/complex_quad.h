// Four complex numbers side by side, in the 128-bit vectors that every CPU of ours has. Code that
// is written for gr_complex serves four survivors at once with this type.
#pragma once

#include <gnuradio/gr_complex.h>

namespace gr::spacetime
{

using float_quad = float __attribute__((vector_size(16)));

struct complex_quad {
    using value_type = float_quad;

    complex_quad() = default;
    complex_quad(float_quad real, float_quad imaginary) : re(real), im(imaginary) {}
    explicit complex_quad(gr_complex all)
        : re(all.real() - float_quad{}), im(all.imag() - float_quad{})
    {
    }

    //! Lane i is value_of(i).
    template <typename Source>
    static complex_quad gathered(const Source& value_of)
    {
        const gr_complex values[] = {value_of(0), value_of(1), value_of(2), value_of(3)};
        return {float_quad{values[0].real(), values[1].real(), values[2].real(), values[3].real()},
                float_quad{values[0].imag(), values[1].imag(), values[2].imag(), values[3].imag()}};
    }

    float_quad real() const { return re; }
    float_quad imag() const { return im; }
    gr_complex operator[](int lane) const { return {re[lane], im[lane]}; }

    complex_quad operator-(complex_quad other) const { return {re - other.re, im - other.im}; }
    complex_quad operator+(complex_quad other) const { return {re + other.re, im + other.im}; }
    complex_quad operator*(float_quad factor) const { return {re * factor, im * factor}; }
    complex_quad operator*(complex_quad other) const
    {
        return {re * other.re - im * other.im, re * other.im + im * other.re};
    }
    void operator+=(complex_quad other) { *this = *this + other; }
    void operator-=(complex_quad other) { *this = *this - other; }

    friend complex_quad conj(complex_quad value) { return {value.re, -value.im}; }
    friend float_quad norm(complex_quad value) { return value.re * value.re + value.im * value.im; }

    float_quad re;
    float_quad im;
};

} // namespace gr::spacetime
