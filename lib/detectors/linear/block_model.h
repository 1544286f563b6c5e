#pragma once

#include "codes/real_form.h"

#include <Eigen/Core>

#include <array>

namespace gr::spacetime
{

/*!
 * One block of a linear code as a real system y = G x + noise, where x holds the weights of the
 * code's dimensions. It keeps all that a decision depends on: G^T G, G^T y and y^T y.
 */
class block_model
{
public:
    using row = std::array<float, most_dimensions>;

    block_model(const trellis& section, int n_rx);

    //! `gains` is [period][n_tx][n_rx], with periods `stride` apart. False if nothing changed.
    bool set_channel(const gr_complex* gains, int stride);
    //! `samples` is [period][n_rx].
    void set_samples(const gr_complex* samples);

    const real_form& form() const { return d_form; }
    const row& gram(int dimension) const { return d_gram[dimension]; }
    const row& matched() const { return d_matched; }
    float energy() const { return d_energy; }
    //! To add to G^T G's diagonal, so that single precision can factor it whatever its rank.
    float loading() const { return d_loading; }

    //! Calls work(the number of dimensions), as a constant where that is a usual one.
    template <typename Work>
    void with_size(const Work& work) const
    {
        if (d_size == 8) {
            work(std::integral_constant<int, 8>());
        } else if (d_size == 4) {
            work(std::integral_constant<int, 4>());
        } else {
            work(d_size);
        }
    }

    //! sum += factor * term
    void add_row(row& sum, float factor, const row& term) const
    {
        add_row(d_size, sum, factor, term);
    }

    // Rows are worked in fours: Eigen's kernels for run-time sizes cost more to enter than these
    // few elements take.
    static void add_row(int size, row& sum, float factor, const row& term)
    {
        for (int first = 0; first < size; first += 4) {
            Eigen::Array4f::Map(&sum[first]) += factor * Eigen::Array4f::Map(&term[first]);
        }
    }

private:
    template <typename Size>
    void build_system(Size size);

    real_form d_form;
    int d_n_rx;
    int d_size;
    std::vector<gr_complex> d_gains;
    std::vector<row> d_system; // G: [period][n_rx][re, im]
    std::vector<row> d_gram;
    row d_matched{};
    float d_energy = 0;
    float d_loading = 0;
};

} // namespace gr::spacetime
