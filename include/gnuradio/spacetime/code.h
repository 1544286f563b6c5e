#pragma once

#include <gnuradio/spacetime/api.h>
#include <gnuradio/spacetime/code_definition.h>

#include <memory>
#include <string>
#include <vector>

namespace gr::spacetime
{

//! A space-time code: an immutable value, cheap to copy.
class SPACETIME_API code
{
public:
    //! One of names(), in any letter case.
    explicit code(const std::string& name);
    explicit code(code_definition definition);

    static std::vector<std::string> names();

    /*!
     * A PSK trellis code, as in "02 20 | 01 10". Bars separate the input bits, most significant
     * first. Each group holds that bit's coefficients at delay 0, 1, 2..., one hexadecimal digit
     * per antenna. An antenna sends the sum modulo `psk_order`.
     */
    static code from_generators(const std::string& generators, int psk_order,
                                const std::string& name = "custom");

    /*!
     * Any trellis code: `next_state[state][input]`, and `outputs[state][input][antenna]` as
     * indices into `constellation`, which may have any scale. Frames start and end in state 0.
     */
    static code from_table(const std::vector<gr_complex>& constellation,
                           const std::vector<std::vector<int>>& next_state,
                           const std::vector<std::vector<std::vector<int>>>& outputs,
                           const std::string& name = "custom");

    /*!
     * A differential code whose blocks differ by diag(w^(u1 l), w^(u2 l), ...), where w is
     * exp(j 2 pi / order), u are the `exponents`, one per antenna, and l is the Gray-coded input.
     * Odd exponents give full diversity.
     */
    static code from_cyclic_group(int order, const std::vector<int>& exponents,
                                  const std::string& name = "custom");

    /*!
     * Lam's Algorithm 2 on that group, whose order must be a square, P^2: a block code of P
     * codewords, whose first block in each frame comes from an asymmetric set of P.
     */
    static code asymmetric_from_cyclic_group(int order, const std::vector<int>& exponents,
                                             const std::string& name = "custom");

    //! [period][antenna]
    using matrix = std::vector<std::vector<gr_complex>>;

    /*!
     * A linear dispersion code: the sum over k of Re(s[k]) a[k] + j Im(s[k]) b[k]. Each s[k] is a
     * point of `constellation`, indexed by its label, and s[0] takes the most significant bits.
     * Matrices and points may have any scale.
     */
    static code from_dispersion(const std::vector<matrix>& a, const std::vector<matrix>& b,
                                const std::vector<gr_complex>& constellation,
                                const std::string& name = "custom");

    //! Any block code: a power of two of `matrices`, indexed by their bits, at any scale.
    static code from_codewords(const std::vector<matrix>& matrices,
                               const std::string& name = "custom");

    //! Gray-labelled "bpsk", "qpsk", "8psk", "16qam", "64qam" or "256qam", at unit mean energy.
    static std::vector<gr_complex> named_constellation(const std::string& name);

    const std::string& name() const;
    code_family family() const;
    //! Unit mean energy, indexed by label.
    const std::vector<gr_complex>& constellation() const;
    //! The step that carries data. For a self-matching code, at sigma^2 = 0.04.
    const trellis& section() const;
    //! An asymmetric code's first data step in each frame; null for any other code.
    const trellis* opening() const;
    //! True if a frame format scales this code's blocks one by one.
    bool is_self_matching() const;
    //! True for a linear dispersion code.
    bool is_linear() const { return section().is_linear(); }
    //! True for a linear code whose symbols never interfere while the channel holds for a block.
    bool is_orthogonal() const;
    //! What the data bits `input` send from `state`, at transmit power.
    matrix codeword(int input, int state = 0) const;
    const code_definition& definition() const { return *d_definition; }

    int n_tx() const { return section().n_tx; }
    int states() const { return section().states; }
    int block_bits() const { return section().bits; }
    int block_symbols() const { return section().periods; }
    //! Bits per symbol period, without pilots or tail.
    double rate() const { return static_cast<double>(block_bits()) / block_symbols(); }

private:
    std::shared_ptr<const code_definition> d_definition;
};

} // namespace gr::spacetime
